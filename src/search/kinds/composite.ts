import type { Node } from '../../fhir/fhirpath/node.js';
import { badValue } from '../errors.js';
import { split } from '../escapes.js';
import { ANYTHING, type Test, type Value } from '../query.js';
import type { Kind, Setting } from './kind.js';

/** Values multiply, so a small resource with two long lists of codings could fill the memory. */
const MAX_COMBINATIONS = 10_000;

export interface Component {
  kind: Kind;
  setting: Setting;
  select(focus: Node): Node[];
}

/**
 * https://hl7.org/fhir/R4/search.html#composite. A value is one value of each component, end to end, and all from one
 * element.
 */
export function compositeKind(components: readonly Component[]): Kind {
  return {
    width: components.reduce((sum, { kind }) => sum + kind.width, 0),
    extract(node, collect) {
      for (const value of combinations(components.map((component) => valuesOf(component, node)))) collect(value);
    },
    tests(text, { name }) {
      const parts = split(text, '$');
      if (parts.length !== components.length || parts.includes('')) {
        throw badValue(name, text, components.map(({ setting }) => setting.name).join('$'));
      }
      return combinations(components.map((component, place) => testsOf(component, parts[place] ?? '')));
    },
  };
}

function valuesOf(component: Component, focus: Node): Value[] {
  const values: Value[] = [];
  const collect = (value: Value, facet?: string) => facet ?? values.push(value);
  for (const node of component.select(focus)) component.kind.extract(node, collect, component.setting);
  return values;
}

function testsOf({ kind, setting }: Component, text: string): Test[][] {
  const padded = (tests: Test[]) => Array.from({ length: kind.width }, (_, field) => tests[field] ?? ANYTHING);
  return kind.tests(text, setting).map(padded);
}

/** Every way to take one list from each of the choices, joined. */
function combinations<T>(choices: (readonly T[])[][]): T[][] {
  const size = choices.reduce((product, choice) => product * choice.length, 1);
  if (size > MAX_COMBINATIONS) throw new RangeError(`its components combine in more than ${MAX_COMBINATIONS} ways`);
  return choices.reduce<T[][]>(
    (heads, tails) => heads.flatMap((head) => tails.map((tail) => [...head, ...tail])),
    [[]],
  );
}
