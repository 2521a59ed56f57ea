import type { Json } from '../fhir/json/value.js';
import { MAX_NESTING } from '../fhir/limits.js';

interface Fault {
  /** From the fault outwards. */
  steps: string[];
  message: string;
}

/** Enough of a path to show where a cycle starts. */
const MAX_STEPS = 12;

/** Whether a caller's value is what `JSON.parse` could have given. A property that is undefined counts as absent. */
export function isJson(value: unknown): value is Json {
  return faultIn(value, 0) === undefined;
}

/** Why a value is not JSON, and where below its root. */
export function explainNotJson(value: unknown): { path: string; message: string } {
  const { steps = [], message = 'changes as it is read' } = faultIn(value, 0) ?? {};
  return { path: steps.reverse().slice(0, MAX_STEPS).join(''), message };
}

function faultIn(value: unknown, depth: number): Fault | undefined {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return undefined;
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : notJson(String(value));
  if (typeof value !== 'object') return notJson(value === undefined ? 'undefined' : `a ${typeof value}`);
  if (depth >= MAX_NESTING) return { steps: [], message: `contains itself, or nests more than ${MAX_NESTING} deep` };
  if (Array.isArray(value)) return faultInItems(value, depth + 1);
  return isRecord(value) ? faultInProperties(value, depth + 1) : notJson(`a ${tagOf(value)}`);
}

function faultInItems(items: unknown[], depth: number): Fault | undefined {
  for (let index = 0; index < items.length; index++) {
    const fault = faultIn(items[index], depth);
    if (fault?.steps.push(`[${index}]`)) return fault;
  }
  return undefined;
}

function faultInProperties(object: Record<string, unknown>, depth: number): Fault | undefined {
  for (const name in object) {
    const value = object[name];
    const fault = value === undefined ? undefined : faultIn(value, depth);
    if (fault?.steps.push(`.${name}`)) return fault;
  }
  return undefined;
}

function isRecord(value: object): value is Record<string, unknown> {
  return Object.getPrototypeOf(value) === Object.prototype || tagOf(value) === 'Object';
}

function tagOf(value: object): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}

function notJson(what: string): Fault {
  return { steps: [], message: `is ${what}, which JSON cannot hold` };
}
