import { existsSync, readFileSync } from 'node:fs';
import { inflateRawSync } from 'node:zlib';
import { isDefinition, type Definition, type DefinitionType } from './definition.js';
import { Shelf, type Entry } from './shelf.js';

/**
 * For each type, `distil/` writes TYPE.bin, which has each definition as deflated JSON, and TYPE.tsv with a row for
 * each: URL, version, id, and the offsets of its first byte and of its end.
 */
export const CORE_FOLDER = new URL('../../generated/r4/', import.meta.url);

const shelves = new Map<DefinitionType, Shelf>();

/** R4's own definitions. Each is parsed on first use, and shared by the whole process. */
export function coreLibrary(type: DefinitionType): Shelf {
  const shelf = shelves.get(type) ?? new Shelf(readEntries(type));
  shelves.set(type, shelf);
  return shelf;
}

function readCoreFile(name: string): Buffer {
  if (!existsSync(CORE_FOLDER)) throw new Error('The FHIR R4 definitions have not been built. Run `npm run build`.');
  return readFileSync(new URL(name, CORE_FOLDER));
}

export function readCoreLines(name: string): string[] {
  return readCoreFile(name).toString().split('\n').filter(Boolean);
}

function readEntries(type: DefinitionType): Entry[] {
  let bytes: Buffer | undefined;
  return readCoreLines(`${type}.tsv`).map((row) => {
    const [url = '', version, id, start, end] = row.split('\t');
    let definition: Definition | undefined;
    const read = () => {
      bytes ??= readCoreFile(`${type}.bin`);
      return (definition ??= parse(bytes.subarray(Number(start), Number(end))));
    };
    return { type, url, version: version === '' ? undefined : version, id, read };
  });
}

function parse(deflated: Buffer): Definition {
  const definition: unknown = JSON.parse(inflateRawSync(deflated).toString());
  if (!isDefinition(definition)) throw new Error('The built FHIR R4 definitions are damaged. Delete generated/.');
  return definition;
}
