import { existsSync } from 'node:fs';
import { DefinitionError } from '../error.js';
import { entryOf, type Entry } from '../shelf.js';
import { findInCache } from './cache.js';
import { dependencyEntries } from './dependency.js';
import { readDefinitions, type Warn } from './file.js';
import { readManifest, type Manifest } from './manifest.js';
import { openSource, type Source } from './source.js';

export interface Igs {
  /** What was asked for, in the order given. */
  requested: Entry[];
  dependencies: Entry[];
  /** A message for each dependency that is not in the cache. */
  missing: string[];
}

/** `hl7.fhir.uv.ips#1.1.0`, as opposed to a path. */
const PACKAGE_ID = /^[\w.-]+#[\w.+-]+$/;

/** Reads packages, folders and files, and the packages that they depend on. */
export async function readIgs(paths: readonly string[], cache: string, warn: Warn): Promise<Igs> {
  const requested: Entry[] = [];
  const manifests: Manifest[] = [];
  for (const path of paths) {
    const source = await openSource(resolve(path, cache));
    const manifest = source.manifest && readManifest(source.manifest);
    if (manifest) manifests.push(manifest);
    if (manifest?.fhirVersions.length && !manifest.fhirVersions.some((version) => /^(4\.0|R4$)/i.test(version))) {
      warn(`${path}: is written for FHIR ${manifest.fhirVersions[0] ?? ''}, and is read as if for R4`);
    }
    const entries = entriesIn(source, warn);
    if (entries.length === 0) warn(`${path}: holds no profiles, terminology or other definitions`);
    requested.push(...entries);
  }
  return { requested, ...(await readDependencies(manifests, cache, warn)) };
}

function resolve(path: string, cache: string): string {
  if (!PACKAGE_ID.test(path) || existsSync(path)) return path;
  const folder = findInCache(cache, path);
  if (folder === undefined) throw new DefinitionError(`${path}: there is no such package in ${cache}`);
  return folder;
}

function entriesIn({ files }: Source, warn: Warn): Entry[] {
  return files.flatMap((file) => readDefinitions(file, warn).map((definition) => entryOf(definition, file.name)));
}

async function readDependencies(
  requested: Manifest[],
  cache: string,
  warn: Warn,
): Promise<Pick<Igs, 'dependencies' | 'missing'>> {
  const dependencies: Entry[] = [];
  const missing: string[] = [];
  const seen = new Set(requested.map(({ id }) => id));
  const queue = [...requested];
  for (const dependent of queue) {
    for (const id of dependent.dependencies.filter((dependency) => !seen.has(dependency))) {
      seen.add(id);
      const folder = findInCache(cache, id);
      if (folder === undefined) {
        missing.push(`${dependent.id} depends on ${id}, which is not in ${cache}. Put it there, or add it with --ig`);
        continue;
      }
      const source = await openSource(folder);
      const manifest = source.manifest && readManifest(source.manifest);
      if (manifest) queue.push(manifest);
      // A guide's global profiles bind those who ask for it, not those whose guide builds on it.
      dependencies.push(...dependencyEntries(source, warn).filter(({ type }) => type !== 'ImplementationGuide'));
    }
  }
  return { dependencies, missing };
}
