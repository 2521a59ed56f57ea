import { createRequire } from 'node:module';
import type * as FhirPath from 'fhirpath';
import type { Json } from '../json/value.js';
import { FhirPathError } from './error.js';
import { computed, digitsAt, type Node } from './node.js';

/**
 * The `fhirpath` library does what the closures leave: units, date and decimal arithmetic, equivalence, conversions.
 * It gets one operation at a time with the operands evaluated, so it never navigates, resolves or fetches anything.
 * It takes over 100 ms to load, which most runs never have to spend.
 */
const require: {
  (id: 'fhirpath'): Omit<typeof FhirPath, 'resolveInternalTypes'> & { resolveInternalTypes(items: unknown[]): Json[] };
  (id: 'fhirpath/fhir-context/r4'): FhirPath.Model;
} = createRequire(import.meta.url);

type Compiled = (input: unknown, variables?: Record<string, unknown>) => unknown[];

/** The texts come from the lists of operators, functions and types, so there are only so many. */
const compiled = new Map<string, Compiled>();

/** Computed values of these types are held as text. */
const CONVERSIONS = new Map(['Date', 'DateTime', 'Time', 'Quantity'].map((type) => [`System.${type}`, `to${type}()`]));

export function libraryOperator(operator: string): (left: Node[], right: Node[]) => Node[] {
  return (left, right) => apply(operator, `%v0 ${operator} %v1`, [left, right]);
}

export function libraryFunction(name: string, input: Node[], args: Node[][]): Node[] {
  const parameters = args.map((_, position) => `%v${position + 1}`);
  return apply(`${name}()`, `%v0.${name}(${parameters.join()})`, [input, ...args]);
}

function apply(operation: string, expression: string, operands: Node[][]): Node[] {
  const library = require('fhirpath');
  let results: unknown[];
  try {
    const variables = Object.fromEntries(operands.map((nodes, position) => [`v${position}`, nodes.flatMap(toLibrary)]));
    results = compile(expression)([], variables);
  } catch (cause) {
    // The library's own messages quote the data.
    const types = operands.map((nodes) =>
      nodes.length > 1 ? `${nodes.length} values` : (nodes[0]?.type ?? 'nothing'),
    );
    throw new FhirPathError(`cannot apply ${operation} to ${types.join(' and ')}`, { cause });
  }
  return results.flatMap((result) => {
    const [type = 'System.Any'] = library.types([result]);
    return library.resolveInternalTypes([result]).map((value) => computed(value, type.replace(/^FHIR\./, '')));
  });
}

function toLibrary(node: Node): unknown[] {
  const { type, value } = node;
  if (value === undefined) return [];
  const digits = digitsAt(node);
  if (digits !== undefined) return [require('fhirpath').FP_Decimal.getDecimal(digits)];
  if (!type.startsWith('System.')) return compile('$this', type)(value);
  const conversion = CONVERSIONS.get(type);
  return conversion === undefined ? [value] : compile(conversion)(value);
}

function compile(expression: string, base?: string): Compiled {
  const key = `${base ?? ''} ${expression}`;
  let evaluate = compiled.get(key);
  if (!evaluate) {
    const options = { resolveInternalTypes: false, preciseMath: true, async: false } as const;
    const path = base === undefined ? expression : { base, expression };
    evaluate = require('fhirpath').compile(path, require('fhirpath/fhir-context/r4'), options);
    compiled.set(key, evaluate);
  }
  return evaluate;
}
