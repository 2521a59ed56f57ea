import { createHash } from 'node:crypto';
import type { SearchParameter } from 'fhir/r4.js';
import { branchesFor, pathsIn, selectorOf, type Selector } from './expression.js';
import { compositeKind, type Component } from './kinds/composite.js';
import { dateKind } from './kinds/date.js';
import type { Kind, Setting } from './kinds/kind.js';
import { nearKind } from './kinds/near.js';
import { numberKind } from './kinds/number.js';
import { phoneticKind } from './kinds/phonetic.js';
import { quantityKind } from './kinds/quantity.js';
import { referenceKind } from './kinds/reference.js';
import { stringKind } from './kinds/string.js';
import { tokenKind } from './kinds/token.js';
import { uriKind } from './kinds/uri.js';

/** Raise it when a kind extracts other values than before, so that stores reindex. */
const EXTRACTION_VERSION = 2;

const KINDS = new Map<SearchParameter['type'], Kind>([
  ['date', dateKind],
  ['number', numberKind],
  ['quantity', quantityKind],
  ['reference', referenceKind],
  ['string', stringKind],
  ['token', tokenKind],
  ['uri', uriKind],
]);

/** R4 gives each component of DocumentReference's `relationship` the definition of the other. */
const SWAPPED = 'http://hl7.org/fhir/SearchParameter/DocumentReference-relationship';

/** A SearchParameter as it applies to one resource type. */
export interface Parameter extends Setting {
  type: SearchParameter['type'];
  url: string;
  kind: Kind;
  selectors: readonly Selector[];
  /** The elements that its values come from, such as `agent.who`, when the expression does no more than name them. */
  paths?: readonly string[];
  /** Changes whenever the values that it takes from a resource might. */
  fingerprint(): string;
}

export type Surroundings = Pick<Setting, 'definitions' | 'baseUrl'>;

/** Undefined when the definition does not say how to find its values, as with `_text` and `_query`. */
export function compileParameter(
  definition: SearchParameter,
  base: string,
  around: Surroundings,
): Parameter | undefined {
  const { type, url, expression, xpathUsage } = definition;
  const { model } = around.definitions;
  const kind = type === 'composite' ? compositeOf(definition, around) : kindOf(definition);
  if (!kind || expression === undefined) return undefined;

  const branches = branchesFor(base, expression, model);
  const components = definition.component?.map((part) => [part.definition, part.expression]);
  const source = JSON.stringify([EXTRACTION_VERSION, type, xpathUsage, branches, components]);
  return {
    ...settingOf(definition, around),
    type,
    url,
    kind,
    selectors: branches.map((branch) => selectorOf(branch, model)),
    paths: type === 'composite' ? undefined : pathsIn(branches),
    fingerprint: () => createHash('sha256').update(source).digest('base64url').slice(0, 12),
  };
}

function kindOf({ type, xpathUsage }: SearchParameter): Kind | undefined {
  if (xpathUsage === 'phonetic') return phoneticKind;
  return xpathUsage === 'nearby' ? nearKind : KINDS.get(type);
}

function compositeOf({ url, component = [] }: SearchParameter, around: Surroundings): Kind | undefined {
  const expressions = component.map(({ expression }) => expression);
  if (url === SWAPPED) expressions.reverse();
  const components = component.flatMap((part, place): Component[] => {
    const definition = around.definitions.find('SearchParameter', part.definition);
    const kind = definition && kindOf(definition);
    const select = selectorOf(expressions[place] ?? '', around.definitions.model);
    return kind ? [{ kind, setting: settingOf(definition, around), select }] : [];
  });
  return components.length > 0 && components.length === component.length ? compositeKind(components) : undefined;
}

function settingOf({ code, type, target = [] }: SearchParameter, around: Surroundings): Setting {
  const anyType = type === 'reference' && (target.length === 0 || target.includes('Resource'));
  return { ...around, name: code, targets: anyType ? [...around.definitions.model.resourceTypes] : target };
}
