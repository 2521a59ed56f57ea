import { parseJson } from '../fhir/json/parse.js';
import { isResource, type Resource } from '../fhir/json/value.js';
import { versionReference } from '../fhir/reference.js';
import type { Version } from './store.js';

export function resourceOf(version: Version): Resource {
  const resource = parseJson(version.text);
  if (!isResource(resource)) throw new Error(`The stored text of ${versionReference(version)} is not a resource`);
  return resource;
}
