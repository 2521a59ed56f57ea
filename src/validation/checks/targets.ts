import type { ElementDefinitionType } from 'fhir/r4.js';
import { CORE_STRUCTURES, parseCanonical } from '../../definitions/canonical.js';
import { coreModel } from '../../definitions/model.js';
import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { asString } from '../../fhir/json/value.js';
import type { ElementTree } from '../element-tree.js';
import type { Profile } from '../profile/profiles.js';
import { isContained } from '../references/containment.js';
import { typeNamedBy } from '../references/literal.js';
import type { Check, Scope } from '../scope.js';
import { either, quote, sourceOf } from '../wording.js';
import { explainMisfit } from './type-profiles.js';

const ANY_RESOURCE = `${CORE_STRUCTURES}Resource`;

/** What a Reference may point at, and where that may be. https://hl7.org/fhir/R4/references.html */
export function targetChecks(tree: ElementTree, covered: readonly ElementTree[]): Check[] {
  const types = referenceTypes(tree);
  const urls = targetsOf(tree);
  const source = sourceOf(tree);
  const checks = types
    .filter((type) => type.aggregation ?? type.versioning)
    .map((type) => placementCheck(type, source));
  const open = urls.includes(ANY_RESOURCE) || types.some(({ targetProfile }) => !targetProfile);
  const known = covered.some((other) => targetsOf(other).join() === urls.join());
  return urls.length === 0 || open || known ? checks : [...checks, targetCheck(urls, source)];
}

function referenceTypes({ definition }: ElementTree): ElementDefinitionType[] {
  return definition.type?.filter(({ code }) => code === 'Reference') ?? [];
}

export function targetsOf(tree: ElementTree): string[] {
  return referenceTypes(tree).flatMap(({ targetProfile = [] }) => targetProfile);
}

/** The type that is R4's own definition at a URL, known without reading that definition. */
function coreTypeAt(canonical: string): string | undefined {
  const name = parseCanonical(canonical).url.replace(CORE_STRUCTURES, '');
  return coreModel().resourceTypes.has(name) ? name : undefined;
}

function targetCheck(urls: string[], source: string): Check {
  const plainTypes = new Set(urls.flatMap((url) => coreTypeAt(url) ?? []));
  const profileUrls = urls.filter((url) => coreTypeAt(url) === undefined);

  return (node, scope) => {
    if (node.type !== 'Reference') return;
    const reference = asString(holderOf(node)?.reference);
    const [target] = reference === undefined ? [] : scope.resolver.inInstance(reference, node);
    const type = target?.type ?? typeNamedBy(node, scope.model);
    if (type === undefined || plainTypes.has(type)) return;

    const { profiles, shapes } = scope.run.knowledge;
    const loaded = profileUrls.flatMap((url) => profiles.find(url) ?? []);
    const fitting = loaded.filter((profile) => shapes.isA(type, profile.type));
    if (fitting.length > 0 && conforms(target, reference, fitting, scope)) return;

    if (loaded.length < profileUrls.length) {
      const missing = either(profileUrls.filter((url) => !profiles.find(url)));
      scope.warning(
        node,
        'reference-unchecked',
        `its target was not checked against ${missing}${source}; it is not loaded`,
      );
    } else if (fitting.length === 0) {
      const allowed = either([...plainTypes, ...loaded.map((profile) => profile.type)]);
      scope.error(node, 'reference-type', `must refer to ${allowed}${source}; found ${type}`);
    } else {
      const resource = target ?? scope.resolver.inStore(reference ?? '') ?? node;
      const message = `${quote(reference)} must conform to ${either(fitting.map(({ name }) => name))}${source}`;
      scope.error(node, 'reference-profile', message + explainMisfit(resource, fitting, scope));
    }
  };
}

/** A target that is not at hand is taken at its word. */
function conforms(target: Node | undefined, reference: string | undefined, profiles: Profile[], scope: Scope): boolean {
  const fetch = scope.run.options.conformTargets === true && reference !== undefined;
  const resource = target ?? (fetch ? scope.resolver.inStore(reference) : undefined);
  return !resource || profiles.some((profile) => profile.errorsIn(resource, scope).length === 0);
}

function placementCheck({ aggregation, versioning }: ElementDefinitionType, source: string): Check {
  return (node, scope) => {
    const reference = asString(holderOf(node)?.reference);
    if (node.type !== 'Reference' || reference === undefined) return;
    const modes = modesOf(reference, node, scope);
    if (aggregation && !aggregation.some((mode) => modes.includes(mode))) {
      scope.error(node, 'reference-aggregation', `its target must be ${either(aggregation)}${source}`);
    }
    const versioned = reference.includes('/_history/');
    if (versioning === (versioned ? 'independent' : 'specific') && !reference.startsWith('#')) {
      scope.error(node, 'reference-format', `must ${versioned ? 'not ' : ''}name a version${source}`);
    }
  };
}

/** https://hl7.org/fhir/R4/valueset-resource-aggregation-mode.html: "bundled" is a kind of "referenced". */
function modesOf(reference: string, node: Node, scope: Scope): string[] {
  if (reference.startsWith('#')) return ['contained'];
  const [target] = scope.resolver.inInstance(reference, node);
  return target && !isContained(target) ? ['referenced', 'bundled'] : ['referenced'];
}
