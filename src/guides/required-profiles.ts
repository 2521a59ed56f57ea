import { parseCanonical } from '../definitions/canonical.js';
import type { Definitions } from '../definitions/definitions.js';
import { compile } from '../fhir/fhirpath/compile.js';
import { nodeOf } from '../fhir/fhirpath/node.js';
import { isObject, stringsIn, type Resource } from '../fhir/json/value.js';
import type { Guide } from '../interactions/context.js';
import type { Preset, Requirement } from './preset.js';

/** Makes each resource claim the profile that a preset requires of it. Validation then holds it to that claim. */
export function requiredProfiles({ name, profiles }: Preset, definitions: Definitions): Guide {
  const requirements = profiles.map((requirement) => {
    if (definitions.structure(requirement.profile)?.type !== requirement.type) {
      throw new Error(
        `Guide ${name}: no ${requirement.type} profile ${requirement.profile} is loaded. Add it with --ig`,
      );
    }
    return { ...requirement, fits: testFor(requirement, definitions) };
  });
  return {
    profileOf(type) {
      const [only, another] = profiles.filter((requirement) => requirement.type === type);
      return another || only?.when !== undefined ? undefined : only?.profile;
    },
    prepare(resource) {
      const requirement = requirements.find(({ fits }) => fits(resource));
      return requirement ? claiming(resource, requirement, definitions) : resource;
    },
  };
}

function testFor({ type, when = 'true' }: Requirement, { model }: Definitions): (resource: Resource) => boolean {
  const evaluate = compile(when, model);
  return (resource) => {
    if (resource.resourceType !== type) return false;
    const root = nodeOf(resource);
    return evaluate(root, { resource: root, rootResource: root })[0]?.value === true;
  };
}

function claiming(resource: Resource, { profile, alternatives = [] }: Requirement, definitions: Definitions): Resource {
  const { meta = {} } = resource;
  // What is malformed stays as it is, for the validator to report.
  if (!isObject(meta) || !(meta.profile === undefined || Array.isArray(meta.profile))) return resource;
  // A claim to a version that is not loaded would go unchecked where unknown profiles only warn.
  const checked = stringsIn(meta.profile).filter((claim) => definitions.structure(claim));
  if (checked.some((claim) => [profile, ...alternatives].includes(parseCanonical(claim).url))) return resource;
  return { ...resource, meta: { ...meta, profile: [...(meta.profile ?? []), profile] } };
}
