import { namesOf, textsOf } from './links.js';
import type { Field, Filter, Indexed, Join, Test } from './query.js';

/** Whether a resource passes a filter. Chains and `_has` look among `others`. */
export function matches(filter: Filter, resource: Indexed, others: readonly Indexed[] = []): boolean {
  switch (filter.kind) {
    case 'all':
      return filter.filters.every((part) => matches(part, resource, others));
    case 'any':
      return filter.filters.some((part) => matches(part, resource, others));
    case 'not':
      return !matches(filter.filter, resource, others);
    case 'id':
      return filter.ids.has(resource.id);
    case 'value': {
      const values = resource.index.get(filter.name) ?? [];
      return values.some((value) => filter.tests.every((test, field) => passes(test, value[field])));
    }
    case 'chain':
    case 'has':
      return others.some((other) => joins(filter, resource, other) && matches(filter.filter, other, others));
  }
}

function joins({ kind, name, type }: Join, resource: Indexed, other: Indexed): boolean {
  if (other.type !== type) return false;
  const [source, target] = kind === 'chain' ? [resource, other] : [other, resource];
  const names = namesOf(target);
  return textsOf(source.index, name).some((reference) => names.includes(reference));
}

function passes(test: Test, field: Field | undefined): boolean {
  switch (test.is) {
    case 'anything':
      return true;
    case 'oneOf':
      return typeof field === 'string' && test.texts.has(field);
    case 'startingWith':
      return typeof field === 'string' && field.startsWith(test.text);
    case 'satisfying':
      return typeof field === 'string' && test.predicate(field);
    case 'between':
      return typeof field === 'number' && field >= test.from && field < test.to;
  }
}
