import { dateRange } from '../../fhir/date.js';
import { compile } from '../../fhir/fhirpath/compile.js';
import { computed, type Node } from '../../fhir/fhirpath/node.js';
import { asString, isObject, type Json, type JsonObject } from '../../fhir/json/value.js';
import { choiceValue } from '../choice-value.js';
import type { ElementTree } from '../element-tree.js';
import type { Check, Scope } from '../scope.js';
import { quote, sourceOf } from '../wording.js';

const UCUM = 'http://unitsofmeasure.org';

/** UCUM's own lengths: a month is a twelfth of a Julian year. */
const SECONDS = new Map(
  Object.entries({ s: 1, min: 60, h: 3600, d: 86_400, wk: 604_800, mo: 2_629_800, a: 31_557_600 }),
);

export type Side = 'min' | 'max';

/** https://hl7.org/fhir/R4/elementdefinition-definitions.html#ElementDefinition.minValue_x_ */
export function boundChecks(tree: ElementTree): Check[] {
  const sides: Side[] = ['min', 'max'];
  return sides.flatMap((side) => {
    const limit = choiceValue(tree.definition, `${side}Value`);
    return limit === undefined ? [] : boundCheck(side, limit, sourceOf(tree));
  });
}

export function boundCheck(side: Side, limit: Json, source: string): Check {
  const bound = side === 'min' ? 'at least' : 'at most';
  return (node, scope) => {
    const { value } = node;
    if (value === undefined || (isObject(value) && value.value === undefined)) return;
    const relative = typeof value === 'string' && isObject(limit);
    const actualLimit = relative ? fromNow(side, limit) : limit;
    const order = compare(value, actualLimit, scope);
    if (order === undefined) {
      const message = `${describe(value)} cannot be compared with the limit of ${describe(limit)}${source}`;
      if (typeof value === typeof actualLimit) scope.error(node, `${side}-value`, message);
    } else if (side === 'min' ? order < 0 : order > 0) {
      scope.error(
        node,
        `${side}-value`,
        `must be ${bound} ${describe(actualLimit)}${source}; found ${describe(value)}`,
      );
    }
  };
}

/** A duration as the limit of a date counts back from now for a minimum, and forward for a maximum. */
function fromNow(side: Side, { value, code }: JsonObject): Json {
  const seconds = Number(value) * (SECONDS.get(asString(code) ?? '') ?? NaN);
  return new Date(Date.now() + (side === 'min' ? -1000 : 1000) * seconds).toJSON();
}

/** Negative, zero or positive; undefined when the two have no order. Dates that overlap count as equal. */
export function compare(a: Json, b: Json, scope: Scope): number | undefined {
  if (typeof a === 'number' && typeof b === 'number') return a - b;
  if (isObject(a) && isObject(b)) return compareQuantities(a, b, scope);
  if (typeof a !== 'string' || typeof b !== 'string') return undefined;
  const [first, second] = [dateRange(a), dateRange(b)];
  if (!first || !second) return a < b ? -1 : Number(a > b);
  return first.end <= second.start ? -1 : Number(first.start >= second.end);
}

function compareQuantities(a: JsonObject, b: JsonObject, scope: Scope): number | undefined {
  if (typeof a.value !== 'number' || typeof b.value !== 'number') return undefined;
  if (a.system === b.system && (a.code ?? a.unit) === (b.code ?? b.unit)) return a.value - b.value;
  if (a.system !== UCUM || b.system !== UCUM) return undefined;

  // FHIRPath converts between units.
  const quantity = ({ value, system, code }: JsonObject): Node => computed({ value, system, code }, 'Quantity');
  const { resource, rootResource } = scope;
  const environment = { resource, rootResource, variables: new Map([['other', [quantity(b)]]]) };
  try {
    const [less, more] = ['<', '>'].map((sign) =>
      compile(`$this ${sign} %other`, scope.model)(quantity(a), environment),
    );
    return less?.length === 1 ? Number(more?.[0]?.value) - Number(less[0]?.value) : undefined;
  } catch {
    return undefined;
  }
}

function describe(value: Json): string {
  return isObject(value) ? `${quote(value.value)} ${asString(value.code ?? value.unit) ?? ''}`.trim() : quote(value);
}
