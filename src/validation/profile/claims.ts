import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { asObject, itemsOf, type Json } from '../../fhir/json/value.js';
import type { Where } from '../path.js';
import type { Scope } from '../scope.js';

/** The profiles that a resource claims in `meta.profile`, and those that a guide makes global for its type. */
export function checkOwnProfiles(resource: Node, scope: Scope): void {
  const { profiles } = scope.run.knowledge;
  const check = (url: string, where: Where, ifUnknown: 'error' | 'warning' = 'warning') => {
    const profile = profiles.find(url);
    if (profile) profile.check(resource, scope);
    else scope[ifUnknown](where, 'profile-unknown', unknownProfile(url));
  };
  claimsOf(resource).forEach((url, index) => {
    if (typeof url === 'string') check(url, [resource, `meta.profile[${index}]`], scope.run.options.unknownProfile);
  });
  for (const { type, profile } of profiles.global) if (type === resource.type) check(profile, resource);
}

export function claimsOf(resource: Node): Json[] {
  return itemsOf(asObject(holderOf(resource)?.meta)?.profile);
}

export function unknownProfile(url: string): string {
  return `the profile ${url} is not loaded, so nothing was checked against it; correct its URL or load it with --ig`;
}
