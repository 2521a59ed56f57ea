import { isAbsolute, parseReference, referenceTo } from '../fhir/reference.js';
import { anyOf, oneOf, withId, withValue, type Filter, type Index, type Indexed, type Join } from './query.js';

/** The first field of each of a parameter's values: for a reference, what it refers to. */
export function textsOf(index: Index, name: string): string[] {
  return (index.get(name) ?? []).map(([text]) => String(text));
}

/** What a reference to this resource can say: `Type/id`, or its canonical URL. */
export function namesOf(resource: Indexed): string[] {
  return [referenceTo(resource), ...textsOf(resource.index, 'url').filter(isAbsolute)];
}

/** The resources of a type that go by one of these names. */
export function named(type: string, names: readonly string[]): Filter {
  const ids = names.flatMap((name) => {
    const target = parseReference(name);
    return target?.type === type && target.base === undefined ? [target.id] : [];
  });
  return anyOf([withId(ids), withValue('url', [oneOf(names.filter(isAbsolute))])]);
}

/** The resources of a type that refer to one of these, or that one of these refers to. */
function linked(direction: 'to' | 'from', name: string, type: string, others: readonly Indexed[]): Filter {
  if (direction === 'to') return withValue(name, [oneOf(others.flatMap(namesOf))]);
  const names = others.flatMap(({ index }) => textsOf(index, name));
  return named(type, names);
}

/** What a join on resources of `type` comes to, once it is known which resources pass its inner filter. */
export function outerEnd({ kind, name }: Join, type: string, inner: readonly Indexed[]): Filter {
  return linked(kind === 'chain' ? 'to' : 'from', name, type, inner);
}

/** The resources that a join can reach from these. */
export function innerEnd({ kind, name, type }: Join, outer: readonly Indexed[]): Filter {
  return linked(kind === 'chain' ? 'from' : 'to', name, type, outer);
}
