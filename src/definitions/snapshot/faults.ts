import { isDeepStrictEqual } from 'node:util';
import type { ElementDefinition } from 'fhir/r4.js';
import { syntaxFault } from '../../fhir/fhirpath/parse.js';
import { maxOf, typeCodeOf } from '../element.js';
import type { Context } from './context.js';

/**
 * What is wrong with a differential's element, short of making the profile unusable.
 * https://hl7.org/fhir/R4/profiling.html#limitations
 */
export function* faultsOf(
  stated: ElementDefinition,
  inherited: ElementDefinition,
  context: Context,
): Generator<string> {
  yield* cardinalityFaults(stated, inherited);
  yield* loosenings(stated, inherited);
  for (const { key, expression } of stated.constraint ?? []) {
    const fault = expression === undefined ? 'it has no expression' : syntaxFault(expression);
    if (fault !== undefined) yield `the invariant ${key} cannot be checked: ${fault}`;
  }

  const allowed = inherited.type?.map(typeCodeOf) ?? [];
  for (const type of stated.type ?? []) {
    const code = typeCodeOf(type);
    if (!context.isLoaded(code)) yield `the type ${code} is not loaded`;
    else if (allowed.length > 0 && !isAmong(code, allowed, context))
      yield `the base allows ${allowed.join(', ')}, not ${code}`;
    for (const profile of [...(type.profile ?? []), ...(type.targetProfile ?? [])]) {
      if (!context.isLoaded(profile)) yield `the profile ${profile} is not loaded`;
    }
  }
}

function* cardinalityFaults(stated: ElementDefinition, inherited: ElementDefinition): Generator<string> {
  const { min = inherited.min ?? 0, max = inherited.max ?? '*' } = stated;
  if (!/^(\d+|\*)$/.test(max)) yield `max must be a number or "*", not "${max}"`;
  if (min > maxOf({ max })) yield `min ${min} is above max ${max}, which nothing can meet`;
}

/** The ways in which an element allows what its base does not, other than by its types. */
export function* loosenings(stated: ElementDefinition, inherited: ElementDefinition): Generator<string> {
  const { min: baseMin = 0, max: baseMax = '*', binding } = inherited;
  const { min = baseMin, max = baseMax } = stated;
  if (min < baseMin) yield `min ${min} is below the base's ${baseMin}`;
  if (maxOf({ max }) > maxOf(inherited)) yield `max ${max} is above the base's ${baseMax}`;
  if (binding?.strength === 'required' && (stated.binding?.strength ?? 'required') !== 'required') {
    yield 'a required binding cannot be weakened';
  }
  if (changesFixedValue(stated, inherited)) yield 'the base has already fixed another value';
}

function changesFixedValue(stated: ElementDefinition, inherited: ElementDefinition): boolean {
  const valueAt = (element: object, key: RegExp): unknown =>
    Object.entries(element).find(([name]) => key.test(name))?.[1];
  const [before, after] = [valueAt(inherited, /^fixed/), valueAt(stated, /^(fixed|pattern)/)];
  return before !== undefined && after !== undefined && !isDeepStrictEqual(before, after);
}

function isAmong(code: string, allowed: string[], context: Context): boolean {
  const structure = context.structure(code);
  if (allowed.includes(code) || (structure && allowed.includes(structure.type))) return true;
  return structure?.baseDefinition !== undefined && isAmong(structure.baseDefinition, allowed, context);
}
