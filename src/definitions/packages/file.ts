import { decodeText } from '../../fhir/decode.js';
import { parseJson } from '../../fhir/json/parse.js';
import { isResource, objectsIn, type Json, type Resource } from '../../fhir/json/value.js';
import { describeIssue, type Issue } from '../../fhir/outcome.js';
import { isXml } from '../../fhir/read.js';
import { Refusal } from '../../fhir/refusal.js';
import { parseXml } from '../../fhir/xml/parse.js';
import { isDefinition, isDefinitionType, type Definition } from '../definition.js';
import { correctElement } from '../distil/errata.js';
import { DefinitionError } from '../error.js';
import { coreModel } from '../model.js';
import { checkShape } from './shape.js';
import type { SourceFile } from './source.js';

export type Warn = (message: string) => void;

const FHIR_NAMESPACE = /=\s*["']http:\/\/hl7\.org\/fhir["']/;

/** The definition in a file, or those in its Bundle. Other resources, and files that are not FHIR, give none. */
export function readDefinitions(file: SourceFile, warn: Warn): Definition[] {
  const warnHere: Warn = (message) => warn(`${file.name}: ${message}`);
  return blaming(file, () =>
    unbundled(parse(decodeText(file.read()), warnHere))
      .filter(({ resourceType }) => isDefinitionType(resourceType))
      .flatMap((resource) => prepare(resource, warnHere)),
  );
}

export function readJson(file: SourceFile): Json {
  return blaming(file, () => parseJson(decodeText(file.read())));
}

function parse(text: string, warn: Warn): Json {
  if (!isXml(text)) return parseJson(text);
  if (!FHIR_NAMESPACE.test(text)) return null;
  const { resource, issues } = parseXml(text, coreModel());
  if (unbundled(resource).some(({ resourceType }) => isDefinitionType(resourceType)))
    issues.map(describe).forEach(warn);
  return resource;
}

function unbundled(content: Json | undefined): Resource[] {
  if (!isResource(content)) return [];
  if (content.resourceType !== 'Bundle') return [content];
  return objectsIn(content.entry).flatMap(({ resource }) => unbundled(resource));
}

function prepare(resource: Resource, warn: Warn): Definition[] {
  checkShape(resource, warn);
  const definition: unknown = resource;
  if (!isDefinition(definition)) return [];
  if (definition.resourceType === 'StructureDefinition') definition.snapshot?.element.forEach(correctElement);
  return [definition];
}

function blaming<T>({ name }: SourceFile, read: () => T): T {
  try {
    return read();
  } catch (error) {
    const unreadable = error instanceof Error && 'syscall' in error;
    throw error instanceof DefinitionError || error instanceof Refusal || unreadable
      ? new DefinitionError(`${name}: ${error.message}`)
      : error;
  }
}

function describe(issue: Issue): string {
  const { position } = issue;
  return position ? `${describeIssue(issue)} (line ${position.line}, column ${position.column})` : describeIssue(issue);
}
