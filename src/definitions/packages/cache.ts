import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { compareVersions, coversVersion } from '../canonical.js';

/**
 * The folder of the package `name#version` in the cache that FHIR tools share. Nothing is ever downloaded.
 * https://confluence.hl7.org/display/FHIR/FHIR+Package+Cache
 */
export function findInCache(cache: string, id: string): string | undefined {
  const [name = '', wanted = 'latest'] = id.split('#');
  const versions = (existsSync(cache) ? readdirSync(cache) : [])
    .filter((folder) => folder.startsWith(`${name}#`))
    .map((folder) => folder.slice(`${name}#`.length));
  // `current` and `dev` are builds, which have to be asked for by name.
  const candidates = versions.filter((version) =>
    wanted === 'latest' ? /^\d/.test(version) : coversVersion(wanted, version),
  );
  const version = versions.includes(wanted) ? wanted : candidates.sort(compareVersions).at(-1);
  return version === undefined ? undefined : join(cache, `${name}#${version}`);
}
