import { excerpt } from '../fhir/excerpt.js';
import { parseReference } from '../fhir/reference.js';
import { refuse } from '../fhir/refusal.js';
import { badValue, tooCostly, UnknownParameter, unknownType } from './errors.js';
import { split, unescape } from './escapes.js';
import type { Modifier, Setting } from './kinds/kind.js';
import { MAX_CHAIN_DEPTH, MAX_JOINS, MAX_VALUES } from './limits.js';
import type { Parameter } from './parameter.js';
import type { SearchParameters } from './parameters.js';
import { anyOf, EVERYTHING, join, not, withAnyValue, withId, withValue, type Filter } from './query.js';

const HAS = /^_has:([^:.]+):([^:.]+):(.+)$/;
const CHAIN = /^([^:.]+)(?::([^:.]+))?\.(.+)$/;

/** The modifiers that deny what another says, of the resource as a whole: https://hl7.org/fhir/R4/search.html#token */
const NEGATIONS = new Map([
  ['not', ''],
  ['not-in', 'in'],
]);

/** Reads the criteria of one search on one type, and keeps count of what they cost together. */
export class Criteria {
  private joins = 0;
  private values = 0;

  constructor(
    private readonly parameters: SearchParameters,
    private readonly valueSets?: Setting['valueSets'],
  ) {}

  read(type: string, key: string, text: string, depth = 0): Filter {
    if (depth > MAX_CHAIN_DEPTH) throw tooCostly(`A chain or _has may have at most ${MAX_CHAIN_DEPTH} links`);
    if (key.startsWith('_has:')) return this.has(type, key, text, depth);
    // https://hl7.org/fhir/R4/search.html#list
    if (key === '_list') return this.has(type, '_has:List:item:_id', text, depth);
    const [, link, target, rest] = CHAIN.exec(key) ?? [];
    if (link === undefined || rest === undefined) return this.plain(type, key, text);
    const reference = referenceParameter(this.parameters, type, link);
    if (type !== 'Bundle') return this.chain(reference, target, rest, text, depth);
    if (!/^_has:|\./.test(rest)) return this.plain(type, `${link}.${rest}`, text);
    throw refuse(400, 'not-supported', 'A chain into a Bundle ends at its first entry, as in composition.subject=…');
  }

  private plain(type: string, key: string, text: string): Filter {
    const [name = '', ...modifiers] = key.split(':');
    const parameter = this.parameters.named(type, name);
    // Clients of HAPI also write an id with its type.
    const texts = split(text, ',').map((each) => (name === '_id' ? each.replace(`${type}/`, '') : each));
    this.values += texts.length;
    if (this.values > MAX_VALUES) throw tooCostly(`A search may have at most ${MAX_VALUES} values; split it up`);
    if (texts.includes('')) throw badValue(name, text, 'a value, or several with commas between');
    return criterion({ ...parameter, valueSets: this.valueSets }, modifiers.join(':'), texts);
  }

  /** https://hl7.org/fhir/R4/search.html#has */
  private has(type: string, key: string, text: string, depth: number): Filter {
    const [, source, name, rest] = HAS.exec(key) ?? [];
    if (!source || !name || !rest) throw badValue('_has', key, '_has:Type:reference:parameter');
    const { resourceTypes } = this.parameters.definitions.model;
    if (!resourceTypes.has(source)) throw unknownType('_has', source, resourceTypes);
    if (!referenceParameter(this.parameters, source, name).targets.includes(type)) {
      throw refuse(400, 'value', `_has: "${name}" of ${source} cannot refer to ${type}`);
    }
    this.countJoin();
    return join('has', name, source, this.read(source, rest, text, depth + 1));
  }

  /** https://hl7.org/fhir/R4/search.html#chaining. Without a type, every target that has the next parameter. */
  private chain({ name, targets }: Parameter, target: string | undefined, rest: string, text: string, depth: number) {
    if (target !== undefined && !targets.includes(target)) throw unknownType(name, target, targets);
    const chains: Filter[] = [];
    let unknown: UnknownParameter | undefined;
    for (const type of target === undefined ? targets : [target]) {
      try {
        chains.push(join('chain', name, type, this.read(type, rest, text, depth + 1)));
      } catch (error) {
        if (!(error instanceof UnknownParameter)) throw error;
        if (!unknown || type === 'Patient') unknown = error;
      }
      this.countJoin();
    }
    if (unknown && chains.length === 0) throw unknown;
    return anyOf(chains);
  }

  private countJoin(): void {
    if (++this.joins <= MAX_JOINS) return;
    throw tooCostly(`The chains have more than ${MAX_JOINS} links; name the type of each, as in subject:Patient.name`);
  }
}

export function referenceParameter(parameters: SearchParameters, type: string, name: string): Parameter {
  const parameter = parameters.named(type, name);
  if (parameter.type === 'reference') return parameter;
  throw refuse(400, 'value', `"${name}" of ${type} is a ${parameter.type} parameter; only a reference can be followed`);
}

function criterion(parameter: Parameter, modifier: string, texts: string[]): Filter {
  const denied = parameter.type === 'token' ? NEGATIONS.get(modifier) : undefined;
  if (denied !== undefined) return not(criterion(parameter, denied, texts));
  if (parameter.name === '_id' && modifier === '') return withId(texts.map(unescape));
  const meaning = meaningOf(parameter, modifier);
  if (meaning) return anyOf(texts.map((text) => meaning(text, parameter)));

  const offered = ['missing', ...(parameter.kind.modifiers?.keys() ?? [])].filter(Boolean);
  if (parameter.type === 'token') offered.push(...NEGATIONS.keys());
  if (parameter.type === 'reference') offered.push('a type that it can refer to');
  const choice = parameter.name === '_id' ? 'not, missing' : offered.join(', ');
  throw refuse(400, 'not-supported', `${parameter.name}: the modifier ${excerpt(modifier)} is not one of ${choice}`);
}

function meaningOf(parameter: Parameter, modifier: string): Modifier | undefined {
  const { name, kind, targets } = parameter;
  if (modifier === 'missing') return (text) => missing(parameter, text);
  if (name === '_id') return undefined;
  if (targets.includes(modifier)) return (text) => ofTarget(parameter, modifier, text);
  const plain: Modifier = (text) => withAnyValue(name, kind.tests(text, parameter));
  return kind.modifiers?.get(modifier) ?? (modifier === '' ? plain : undefined);
}

function missing({ name, kind }: Parameter, text: string): Filter {
  if (text !== 'true' && text !== 'false') throw badValue(`${name}:missing`, text, 'true or false');
  const lists = [name, ...(kind.facets ?? []).map((facet) => `${name}:${facet}`)];
  const present = name === '_id' ? EVERYTHING : anyOf(lists.map((list) => withValue(list, [])));
  return text === 'true' ? not(present) : present;
}

function ofTarget(parameter: Parameter, type: string, text: string): Filter {
  const { name, kind } = parameter;
  if ((parseReference(text)?.type ?? type) !== type) throw badValue(`${name}:${type}`, text, `a ${type}`);
  return withAnyValue(name, kind.tests(text, { ...parameter, targets: [type] }));
}
