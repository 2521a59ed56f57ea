// Distils HL7's package of the R4 specification into the files that core.ts reads.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { deflateRawSync } from 'node:zlib';
import { asObject, objectsIn, isObject } from '../../fhir/json/value.js';
import { CORE_FOLDER } from '../core.js';
import { DEFINITION_TYPES, hasType, isDefinition, type Definition, type DefinitionType } from '../definition.js';
import { correctCodeSystem, correctStructure, correctValueSet } from './errata.js';
import { trim, trimExpansion } from './trim.js';

/** The Bundles of official definitions. The package's single files mix these with examples. */
const BUNDLES = [
  'types',
  'resources',
  'profiles-others',
  'extensions',
  'searchParams',
  'valuesets',
  'v3-valuesets',
  'v2-valuesets',
];

/** Their content is licensed apart from FHIR, so their codes stay out of the expansions that are kept. */
const LICENSED = ['http://snomed.info/sct', 'http://loinc.org'];

const definitions = BUNDLES.flatMap(readBundle).filter(({ resourceType }) => resourceType !== 'CapabilityStatement');
definitions.forEach(trim);
ofType('StructureDefinition').forEach(correctStructure);
ofType('CodeSystem').forEach(correctCodeSystem);
ofType('ValueSet').forEach(correctValueSet);
addExpansions();

mkdirSync(CORE_FOLDER, { recursive: true });
DEFINITION_TYPES.forEach(writeShelf);
writeLines(
  'resource-types.txt',
  ofType('StructureDefinition')
    .filter(({ kind, derivation, abstract }) => kind === 'resource' && derivation === 'specialization' && !abstract)
    .map(({ type }) => type),
);

function readBundle(name: string): Definition[] {
  const file = createRequire(import.meta.url).resolve(`hl7.fhir.r4.examples/Bundle-${name}.json`);
  const bundle: unknown = JSON.parse(readFileSync(file, 'utf8'));
  const resources: unknown[] = objectsIn(isObject(bundle) ? bundle.entry : []).map(({ resource }) =>
    asObject(resource),
  );
  return resources.filter(isDefinition);
}

function ofType<T extends DefinitionType>(type: T) {
  return definitions.filter((definition) => hasType(definition, type));
}

function addExpansions(): void {
  const leftOut = new Set([...LICENSED, ...ofType('CodeSystem').map(({ url }) => url)]);
  const valueSets = new Map(ofType('ValueSet').map((valueSet) => [valueSet.url, valueSet]));
  for (const expanded of readBundle('valueset-expansions')) {
    const valueSet = valueSets.get(expanded.url);
    if (!valueSet || !hasType(expanded, 'ValueSet')) continue;
    valueSet.expansion = trimExpansion(expanded, (system) => leftOut.has(system));
  }
}

function writeShelf(type: DefinitionType): void {
  const parts: Buffer[] = [];
  const rows: string[] = [];
  let start = 0;
  for (const definition of ofType(type)) {
    const part = deflateRawSync(JSON.stringify(definition));
    const end = start + part.length;
    parts.push(part);
    rows.push([definition.url, definition.version, definition.id, start, end].join('\t'));
    start = end;
  }
  writeFileSync(new URL(`${type}.bin`, CORE_FOLDER), Buffer.concat(parts));
  writeLines(`${type}.tsv`, rows);
}

function writeLines(name: string, lines: string[]): void {
  writeFileSync(new URL(name, CORE_FOLDER), lines.join('\n'));
}
