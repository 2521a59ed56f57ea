import { basename } from 'node:path';
import { asObject, asString, objectsIn, type JsonObject } from '../../fhir/json/value.js';
import { isDefinitionType, type Definition } from '../definition.js';
import { DefinitionError } from '../error.js';
import { entryOf, type Entry } from '../shelf.js';
import { readDefinitions, readJson } from './file.js';
import type { Source, SourceFile } from './source.js';

/** A dependency's lesser faults are not the user's to mend, and HL7's own packages would bury the ones that are. */
const ignore = () => undefined;

/**
 * The definitions of a package that another depends on. Such a package can hold thousands, of which few are used,
 * so those that its index lists are read on first use. https://hl7.org/fhir/packages.html#index
 */
export function dependencyEntries({ index, files }: Source): Entry[] {
  const listed = objectsIn(index && asObject(readJson(index))?.files);
  const rows = new Map(listed.map((row) => [row.filename, row]));
  return files.flatMap((file) => {
    const row = rows.get(basename(file.name));
    if (row && row.resourceType !== 'Bundle') return indexedEntry(file, row) ?? [];
    return readDefinitions(file, ignore).map((definition) => entryOf(definition, file.name));
  });
}

function indexedEntry(file: SourceFile, row: JsonObject): Entry | undefined {
  const [type, url] = [asString(row.resourceType), asString(row.url)];
  if (type === undefined || url === undefined || !isDefinitionType(type)) return undefined;
  let definition: Definition | undefined;
  const read = () => {
    definition ??= readDefinitions(file, ignore)[0];
    if (!definition) throw new DefinitionError(`${file.name}: is not the ${type} that the package's index says it is`);
    return definition;
  };
  return { type, url, version: asString(row.version), id: asString(row.id), file: file.name, read };
}
