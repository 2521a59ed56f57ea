import { readFile } from 'node:fs/promises';
import type { ErrorObject, SchemaObject } from 'ajv';
import { parse } from 'yaml';
import { schemaCompiler } from '../../fhir/json/schema.js';
import { ASSURANCE_LEVELS } from '../principal.js';

/** A policy as an operator writes it. See docs/access.md. */
export interface PolicyFile {
  restricted: Record<string, string>;
  active: Record<string, string>;
  roles: Record<string, RoleEntry>;
}

export interface RoleEntry {
  person?: string;
  assuranceLevel?: string;
  clearance: string[];
  may: { actions: string[]; types: string[] }[];
  mayNot: string[];
  reads: Record<string, string>;
  names: Record<string, string>;
  emergency: Record<string, string>;
  writes: Record<string, WriteEntry>;
}

export interface WriteEntry {
  search: string;
  required: Record<string, string>;
  optional: Record<string, string>;
}

const text = { type: 'string', minLength: 1 };
const action = { type: 'string', pattern: '^(\\*|read|vread|search|history|create|update|patch|\\$[a-z-]+)$' };

const listOf = (items: SchemaObject) => ({ type: 'array', items, default: [] });
const mapOf = (values: SchemaObject) => ({ type: 'object', additionalProperties: values, default: {} });

function record(properties: Record<string, SchemaObject>, ...required: string[]): SchemaObject {
  return { type: 'object', additionalProperties: false, properties, required };
}

const role = record({
  person: { enum: ['Practitioner', 'RelatedPerson', 'Patient'] },
  assuranceLevel: { enum: ASSURANCE_LEVELS },
  clearance: listOf(text),
  may: listOf(record({ actions: listOf(action), types: listOf(text) })),
  mayNot: listOf(action),
  reads: mapOf(text),
  names: mapOf(text),
  emergency: mapOf(text),
  writes: mapOf(record({ search: text, required: mapOf(text), optional: mapOf(text) }, 'search')),
});

const schema = record({ restricted: mapOf(text), active: mapOf(text), shared: {}, roles: mapOf(role) });

export async function readPolicyFile(file: string): Promise<PolicyFile> {
  const content: unknown = parse(await readFile(file, 'utf8'), { merge: true });
  const validate = schemaCompiler({ useDefaults: true }).compile<PolicyFile>(schema);
  if (validate(content)) return content;
  throw new Error((validate.errors ?? []).map(describe).join('; '));
}

function describe({ instancePath, message = 'is wrong', params }: ErrorObject): string {
  const place = instancePath.slice(1).replaceAll('/', '.') || 'the file';
  if ('additionalProperty' in params) return `${place} has the unknown member "${String(params.additionalProperty)}"`;
  return 'allowedValues' in params ? `${place} must be one of ${String(params.allowedValues)}` : `${place} ${message}`;
}
