import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { asObject, itemsOf, type Json } from '../../fhir/json/value.js';
import type { Scope } from '../scope.js';

/** https://hl7.org/fhir/R4/resource-definitions.html#Meta.profile */
export function checkClaimedProfiles(resource: Node, scope: Scope): void {
  for (const [index, url] of claimsOf(resource).entries()) {
    if (typeof url !== 'string') continue;
    const profile = scope.run.knowledge.profiles.find(url);
    if (profile) profile.check(resource, scope);
    else {
      const report = scope.run.options.unknownProfile ?? 'warning';
      scope[report]([resource, `meta.profile[${index}]`], 'profile-unknown', unknownProfile(url));
    }
  }
}

export function claimsOf(resource: Node): Json[] {
  return itemsOf(asObject(holderOf(resource)?.meta)?.profile);
}

export function unknownProfile(url: string): string {
  return `the profile ${url} is not loaded, so nothing was checked against it; correct its URL or load it with --ig`;
}
