import { basename } from 'node:path';
import { asObject, asString, objectsIn, type JsonObject } from '../../fhir/json/value.js';
import { isDefinitionType, type Definition } from '../definition.js';
import { DefinitionError } from '../error.js';
import { entryOf, type Entry } from '../shelf.js';
import { readDefinitions, readJson, type Warn } from './file.js';
import type { Source, SourceFile } from './source.js';

/**
 * The definitions of a package that another depends on. Such a package can hold thousands, of which few are used,
 * so those that its index lists are read on first use. https://hl7.org/fhir/packages.html#index
 */
export function dependencyEntries({ index, files }: Source, warn: Warn): Entry[] {
  const listed = objectsIn(index && asObject(readJson(index))?.files);
  const rows = new Map(listed.map((row) => [row.filename, row]));
  return files.flatMap((file) => {
    const row = rows.get(basename(file.name));
    if (row && row.resourceType !== 'Bundle') return indexedEntry(file, row, warn) ?? [];
    return usableIn(file, warn).map((definition) => entryOf(definition, file.name));
  });
}

function indexedEntry(file: SourceFile, row: JsonObject, warn: Warn): Entry | undefined {
  const [type, url] = [asString(row.resourceType), asString(row.url)];
  if (type === undefined || url === undefined || !isDefinitionType(type)) return undefined;
  let definitions: Definition[] | undefined;
  const read = () => (definitions ??= usableIn(file, warn))[0];
  return { type, url, version: asString(row.version), id: asString(row.id), file: file.name, read };
}

/** A dependency's faults are not the user's to mend: a broken file is left out, and lesser faults go unreported. */
function usableIn(file: SourceFile, warn: Warn): Definition[] {
  try {
    return readDefinitions(file, () => undefined);
  } catch (error) {
    if (!(error instanceof DefinitionError)) throw error;
    warn(error.message);
    return [];
  }
}
