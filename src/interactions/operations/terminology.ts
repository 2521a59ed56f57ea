// What the terminology operations share: finding what a call is about, and the form of their answers.
import type { ParametersParameter } from 'fhir/r4.js';
import { canonicalOf } from '../../definitions/canonical.js';
import type { DefinitionOf } from '../../definitions/definition.js';
import type { Code } from '../../definitions/terminology/verdict.js';
import { asString, objectsIn, type JsonObject } from '../../fhir/json/value.js';
import { refuse, type Refusal } from '../../fhir/refusal.js';
import type { Context } from '../context.js';
import type { Result } from '../result.js';
import type { Input } from './input.js';
import type { Call } from './operation.js';

export interface GivenCode extends Code {
  display?: string;
}

/** The value set at the call's id, or at its `url`. */
export function valueSetOf(context: Context, call: Call): DefinitionOf['ValueSet'] {
  if (call.level === 'instance') return loadedAt(context, 'ValueSet', call.key.id);
  const url = call.input.text('url');
  if (url === undefined) throw badParameter('Give the url of a loaded ValueSet, or call the operation on its id');
  const canonical = canonicalOf({ url, version: call.input.text('valueSetVersion') });
  const valueSet = context.definitions.find('ValueSet', canonical);
  if (!valueSet) throw notLoaded(`The value set ${canonical}`);
  return valueSet;
}

/** The code of a call on a CodeSystem, whose system is the one at the call's id or in `systemParameter`. */
export function codesOfSystem(
  context: Context,
  call: Call,
  systemParameter: string,
): (GivenCode & { system: string })[] {
  const { input, level, key } = call;
  const { url, version } =
    level === 'instance'
      ? loadedAt(context, 'CodeSystem', key.id)
      : { url: input.text(systemParameter) ?? input.text('system'), version: input.text('version') };
  const codes = codesIn(input).flatMap((given) => {
    const system = given.system ?? url;
    if (system === undefined) throw badParameter(`Give the code's system as ${systemParameter}`);
    return url === undefined || system === url ? { ...given, system, version: version ?? given.version } : [];
  });
  if (codes.length === 0) throw badParameter(`Give a code of ${url ?? ''}, not of another system`);
  return codes;
}

/** From `code`, `coding` or `codeableConcept`, whichever was given. */
export function codesIn(input: Input): GivenCode[] {
  const [code, coding, concept] = [input.text('code'), input.object('coding'), input.object('codeableConcept')];
  if ([code, coding, concept].filter((given) => given !== undefined).length !== 1) {
    throw badParameter('Give exactly one of code, coding and codeableConcept');
  }
  if (code !== undefined) {
    return [
      { code, system: input.text('system'), version: input.text('systemVersion'), display: input.text('display') },
    ];
  }
  const codes = objectsIn(coding ?? concept?.coding).flatMap(codeOf);
  if (codes.length === 0) throw badParameter('The coding needs a code');
  return codes;
}

function codeOf(coding: JsonObject): GivenCode[] {
  const [system, version, code, display] = ['system', 'version', 'code', 'display'].map((name) =>
    asString(coding[name]),
  );
  return code === undefined ? [] : [{ system, version, code, display }];
}

function loadedAt<T extends 'CodeSystem' | 'ValueSet'>({ definitions }: Context, type: T, id: string): DefinitionOf[T] {
  const definition = definitions.byId(type, id);
  if (!definition) throw notLoaded(`${type}/${id}`);
  return definition;
}

export function notLoaded(what: string): Refusal {
  return refuse(404, 'not-found', `${what} is not loaded. Start the server with it as an --ig`, { rule: 'not-found' });
}

export function badParameter(message: string): Refusal {
  return refuse(400, 'invalid', message, { rule: 'parameter' });
}

export function outputs(parameter: ParametersParameter[]): Result {
  return { status: 200, body: { resourceType: 'Parameters', parameter }, accessed: [] };
}

/** A parameter that is left out when there is nothing to say. */
export function optionalText(name: string, valueString: string | undefined): ParametersParameter[] {
  return valueString === undefined ? [] : [{ name, valueString }];
}

export function flagIn(input: Input, name: string): boolean | undefined {
  const text = input.text(name);
  if (text !== undefined && text !== 'true' && text !== 'false') throw badParameter(`${name} must be true or false`);
  return text === undefined ? undefined : text === 'true';
}
