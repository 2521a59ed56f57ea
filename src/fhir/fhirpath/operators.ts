import type { Model } from '../model.js';
import { compare, equal } from './compare.js';
import { libraryOperator } from './library.js';
import type { Node } from './node.js';
import type { Evaluator } from './scope.js';
import { includes, union } from './sets.js';
import { temporalKind } from './temporal.js';
import { fromBoolean, fromInteger, fromString, single, singleBoolean, singleInteger, singleString } from './values.js';

type Operator = (left: Node[], right: Node[], model: Model) => Node[];

/** Up to this many items, comparing with each is cheaper than hashing them all. */
const FEW = 8;

/** https://hl7.org/fhirpath/N1/#operations */
const OPERATORS: Readonly<Record<string, Operator>> = {
  '=': (left, right, model) => fromBoolean(allEqual(left, right, model)),
  '!=': (left, right, model) => fromBoolean(negate(allEqual(left, right, model))),
  '<': ordering((order) => order < 0),
  '<=': ordering((order) => order <= 0),
  '>': ordering((order) => order > 0),
  '>=': ordering((order) => order >= 0),
  '|': union,
  in: membership,
  contains: (left, right, model) => membership(right, left, model),
  xor: (left, right) => {
    const [a, b] = [singleBoolean(left), singleBoolean(right)];
    return a === undefined || b === undefined ? [] : fromBoolean(a !== b);
  },
  '&': (left, right) => fromString((singleString(left) ?? '') + (singleString(right) ?? '')),
  '+': concatenationOr(arithmetic('+', (a, b) => a + b)),
  '-': arithmetic('-', (a, b) => a - b),
  '*': arithmetic('*', (a, b) => a * b),
  '[]': (left, right) => {
    const item = left[singleInteger(right) ?? -1];
    return item ? [item] : [];
  },
};

export function compileOperator(operator: string, left: Evaluator, right: Evaluator, model: Model): Evaluator {
  if (operator === 'and') return logic(left, right, false, false);
  if (operator === 'or') return logic(left, right, true, true);
  if (operator === 'implies') return logic(left, right, false, true);
  const apply = OPERATORS[operator] ?? libraryOperator(operator);
  return (scope) => apply(left(scope), right(scope), model);
}

/**
 * Three-valued logic: https://hl7.org/fhirpath/N1/#boolean-logic. The answer is `decided` when the left is `decisive`
 * or the right is `decided`. The right is evaluated only when it matters.
 */
function logic(left: Evaluator, right: Evaluator, decisive: boolean, decided: boolean): Evaluator {
  return (scope) => {
    const a = singleBoolean(left(scope));
    if (a === decisive) return fromBoolean(decided);
    const b = singleBoolean(right(scope));
    return a === undefined && b !== decided ? [] : fromBoolean(b);
  };
}

export function negate(value: boolean | undefined): boolean | undefined {
  return value === undefined ? undefined : !value;
}

function allEqual(left: Node[], right: Node[], model: Model): boolean | undefined {
  if (left.length === 0 || right.length === 0) return undefined;
  if (left.length !== right.length) return false;
  let answer: boolean | undefined = true;
  for (let position = 0; position < left.length; position++) {
    const [a, b] = [left[position], right[position]];
    const same = a && b && equal(a, b, model);
    if (same === false) return false;
    answer &&= same;
  }
  return answer;
}

function ordering(accepts: (order: number) => boolean): Operator {
  return (left, right, model) => {
    const a = right.length > 0 ? single(left) : undefined;
    const b = a && single(right);
    const order = a && b && compare(a, b, model);
    return order === undefined ? [] : fromBoolean(accepts(order));
  };
}

function membership(left: Node[], right: Node[], model: Model): Node[] {
  if (left.length > 0 && right.length === 0) return fromBoolean(false);
  const item = single(left);
  if (!item) return [];
  return fromBoolean(right.length > FEW ? includes(right, item) : right.some((other) => equal(item, other, model)));
}

/** Only whole numbers are exact in JavaScript. Decimals, dates and quantities go to the library. */
function arithmetic(operator: string, calculate: (a: number, b: number) => number): Operator {
  const inLibrary = libraryOperator(operator);
  return (left, right) => {
    if (left.length === 0 || right.length === 0) return [];
    const [a, b] = [wholeNumber(left), wholeNumber(right)];
    // Adding zero turns -0 into 0.
    return a === undefined || b === undefined ? inLibrary(left, right) : fromInteger(calculate(a, b) + 0);
  };
}

function wholeNumber(nodes: Node[]): number | undefined {
  const node = single(nodes);
  if (typeof node?.value !== 'number' || node.type === 'decimal' || node.type === 'System.Decimal') return undefined;
  return node.value;
}

function concatenationOr(add: Operator): Operator {
  return (left, right, model) => {
    if (left.length === 0 || right.length === 0) return [];
    const [a, b] = [plainText(left), plainText(right)];
    return a === undefined || b === undefined ? add(left, right, model) : fromString(a + b);
  };
}

function plainText(nodes: Node[]): string | undefined {
  const node = single(nodes);
  if (typeof node?.value !== 'string' || temporalKind(node) || node.type === 'System.Quantity') return undefined;
  return node.value;
}
