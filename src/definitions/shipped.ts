import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDefinition } from './definition.js';
import { entryOf, libraryOf, type Entry, type Library } from './shelf.js';

const PROJECT = fileURLToPath(new URL('../../', import.meta.url));

let shared: Library | undefined;

/** The definitions that come with careledger. The tests check them, so this does not. */
export function shippedLibrary(): Library {
  return (shared ??= libraryOf(['profiles', 'valuesets', 'conformance'].flatMap(readFolder)));
}

function readFolder(folder: string): Entry[] {
  return readdirSync(join(PROJECT, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.json'))
    .sort()
    .flatMap((name) => {
      const file = join(folder, name);
      const content: unknown = JSON.parse(readFileSync(join(PROJECT, file), 'utf8'));
      return isDefinition(content) ? entryOf(content, file) : [];
    });
}
