import type { ElementDefinition, ElementDefinitionType } from 'fhir/r4.js';
import { elementsOf } from '../element.js';
import type { Context } from './context.js';

/** The choice elements of ElementDefinition: a value of one type replaces a value of any other. */
const CHOICES = /^_?(fixed|pattern|defaultValue|minValue|maxValue)[A-Z]/;

/** What an element says once a differential has had its say. https://hl7.org/fhir/R4/elementdefinition.html#interpretation */
export function merge(inherited: ElementDefinition, stated: ElementDefinition, context: Context): ElementDefinition {
  const merged: ElementDefinition = { ...withoutReplaced(inherited, stated), ...stated };
  // Both follow from the element's place in the tree.
  merged.base = inherited.base;
  merged.sliceName = inherited.sliceName;

  if (stated.type) merged.type = stated.type.map((type) => mergeType(inherited.type ?? [], type));
  if (stated.binding) merged.binding = { ...inherited.binding, ...stated.binding };
  if (stated.slicing) merged.slicing = { ...inherited.slicing, ...stated.slicing };
  if (stated.condition) merged.condition = [...new Set([...(inherited.condition ?? []), ...stated.condition])];
  if (stated.extension) merged.extension = overlay(inherited.extension, stated.extension, ({ url }) => url);
  if (stated.constraint) {
    const added = stated.constraint.map((constraint) => ({ source: context.subject.url, ...constraint }));
    // A profile cannot take back an invariant by reusing its key.
    merged.constraint = overlay(inherited.constraint, added, ({ key, expression = '' }) => `${key} ${expression}`);
  }
  if (stated.max === undefined && repeatsNoMoreThanOnce(stated, context) && merged.max !== '0') merged.max = '1';
  return merged;
}

function withoutReplaced(inherited: ElementDefinition, stated: ElementDefinition): ElementDefinition {
  const choiceOf = (name: string) => CHOICES.exec(name)?.[1];
  const replaced = new Set(Object.keys(stated).flatMap((name) => choiceOf(name) ?? []));
  if (replaced.size === 0) return inherited;
  const kept = Object.entries(inherited).filter(([name]) => !replaced.has(choiceOf(name) ?? ''));
  return { path: inherited.path, ...Object.fromEntries(kept) };
}

/** Restating a type without its profiles or targets does not lift them. */
function mergeType(inherited: ElementDefinitionType[], stated: ElementDefinitionType): ElementDefinitionType {
  const same = inherited.find(({ code }) => code === stated.code);
  return stated.profile ? { ...same, _profile: undefined, ...stated } : { ...same, ...stated };
}

function overlay<T>(inherited: T[] = [], stated: T[], keyOf: (item: T) => string): T[] {
  const restated = new Set(stated.map(keyOf));
  return [...inherited.filter((item) => !restated.has(keyOf(item))), ...stated];
}

/** An extension's definition says how often it may appear in one place. */
function repeatsNoMoreThanOnce({ type: [type] = [], sliceName }: ElementDefinition, context: Context): boolean {
  const [url, ...others] = type?.code === 'Extension' ? (type.profile ?? []) : [];
  if (url === undefined || others.length > 0 || sliceName === undefined) return false;
  const extension = context.structure(url);
  return extension !== undefined && elementsOf(extension)[0]?.max === '1';
}
