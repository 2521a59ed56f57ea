import { asObject, asString, isObject, objectsIn, type Json, type JsonObject } from '../../fhir/json/value.js';
import { badValue } from '../errors.js';
import { barSeparated, unescape } from '../escapes.js';
import { ANYTHING, anyOf, oneOf, withValue, type Filter, type Test, type Value } from '../query.js';
import { codesIn, impliedSystem, relatedCodes, type CodesBySystem } from './code-sets.js';
import type { Collect, Kind, Modifier, Setting } from './kind.js';
import { fold, startingLike } from './string.js';

/**
 * https://hl7.org/fhir/R4/search.html#token. A value is a code and its system, with '' for either when it is absent.
 * The facet `text` has folded displays; `of-type` has an identifier's value, and the system and code of its type.
 */
export const tokenKind: Kind = {
  width: 2,
  facets: ['text', 'of-type'],
  extract({ value, type, property }, collect, { definitions }) {
    if (isObject(value)) return EXTRACTORS.get(type)?.(value, collect);
    if (value === undefined) return;
    const code = typeof value === 'string' ? value : JSON.stringify(value);
    collect([code, property?.valueSet === undefined ? '' : impliedSystem(property.valueSet, code, definitions)]);
  },
  tests: (text, { name }) => [tokenTests(name, text)],
  modifiers: new Map<string, Modifier>([
    ['text', (text, { name }) => withValue(`${name}:text`, [startingLike(text)])],
    ['of-type', ofType],
    ['in', (text, setting) => withCodeIn(setting.name, codesIn(unescape(text), setting))],
    ['below', (text, setting) => subsumption('below', text, setting)],
    ['above', (text, setting) => subsumption('above', text, setting)],
  ]),
};

const EXTRACTORS = new Map<string, (element: JsonObject, collect: Collect) => void>([
  ['Coding', fromCoding],
  ['CodeableConcept', fromConcept],
  ['Identifier', fromIdentifier],
  ['ContactPoint', fromContactPoint],
]);

export function tokenOf(code: Json | undefined, system: Json | undefined): Value {
  return [asString(code) ?? '', asString(system) ?? ''];
}

export function tokenTests(name: string, text: string): Test[] {
  const [first = '', code, ...rest] = barSeparated(text);
  if (code === undefined) return [oneOf([first])];
  if (rest.length > 0 || first + code === '') {
    throw badValue(name, text, 'code, system|code, |code or system|, with any other bar escaped as \\|');
  }
  return [code === '' ? ANYTHING : oneOf([code]), oneOf([first])];
}

function fromCoding({ code, system, display }: JsonObject, collect: Collect): void {
  if ((code ?? system) !== undefined) collect(tokenOf(code, system));
  fromText(display, collect);
}

function fromConcept({ coding, text }: JsonObject, collect: Collect): void {
  for (const each of objectsIn(coding)) fromCoding(each, collect);
  fromText(text, collect);
}

function fromIdentifier({ value, system, type }: JsonObject, collect: Collect): void {
  if ((value ?? system) !== undefined) collect(tokenOf(value, system));
  fromText(asObject(type)?.text, collect);
  for (const coding of objectsIn(asObject(type)?.coding)) {
    if (typeof value === 'string') collect([value, ...tokenOf(coding.code, coding.system)], 'of-type');
  }
}

/** R4 gives a contact point no system, but clients also search for `email|someone@example.org`. */
function fromContactPoint({ value, system }: JsonObject, collect: Collect): void {
  if (value === undefined) return;
  collect(tokenOf(value, ''));
  if (system !== undefined) collect(tokenOf(value, system));
}

function fromText(text: Json | undefined, collect: Collect): void {
  if (typeof text === 'string') collect([fold(text)], 'text');
}

function ofType(text: string, { name }: Setting): Filter {
  const [system, code, value, ...rest] = barSeparated(text);
  if (!system || !code || !value || rest.length > 0) throw badValue(`${name}:of-type`, text, 'system|code|value');
  return withValue(`${name}:of-type`, [oneOf([value]), oneOf([code]), oneOf([system])]);
}

function subsumption(direction: 'below' | 'above', text: string, setting: Setting): Filter {
  const [system, code, ...rest] = barSeparated(text);
  if (!system || !code || rest.length > 0) throw badValue(`${setting.name}:${direction}`, text, 'system|code');
  return withCodeIn(setting.name, relatedCodes(direction, system, code, setting));
}

function withCodeIn(name: string, codes: CodesBySystem): Filter {
  return anyOf([...codes].map(([system, inSystem]) => withValue(name, [oneOf(inSystem), oneOf([system])])));
}
