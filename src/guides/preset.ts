import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { decodeText } from '../fhir/decode.js';
import { parseJson } from '../fhir/json/parse.js';
import { schemaCompiler } from '../fhir/json/schema.js';

const SHIPPED = fileURLToPath(new URL('../../conformance/guides/', import.meta.url));

export interface Requirement {
  type: string;
  profile: string;
  /** FHIRPath that picks the resources this is for. */
  when?: string;
  /** Profiles that a resource may claim instead, such as an older generation. */
  alternatives?: string[];
}

/** The profiles that a guide requires. For each resource, the first requirement that fits it applies. */
export interface Preset {
  name: string;
  title?: string;
  profiles: Requirement[];
}

const text = { type: 'string', minLength: 1 };
const requirement = {
  type: 'object',
  required: ['type', 'profile'],
  additionalProperties: false,
  properties: { type: text, profile: text, when: text, alternatives: { type: 'array', items: text } },
};
const schema = {
  type: 'object',
  required: ['name', 'profiles'],
  additionalProperties: false,
  properties: { name: text, title: text, profiles: { type: 'array', items: requirement } },
};

/** By the name of a shipped preset, or by the path of a file like them. */
export function readPreset(nameOrFile: string): Preset {
  const shipped = readdirSync(SHIPPED).map((file) => file.replace(/\.json$/, ''));
  const file = shipped.includes(nameOrFile) ? `${SHIPPED}${nameOrFile}.json` : nameOrFile;
  if (!existsSync(file)) throw new Error(`Setting guide must be one of ${shipped.join(', ')}, or the file of a preset`);

  const ajv = schemaCompiler({ allErrors: true });
  try {
    const preset = parseJson(decodeText(readFileSync(file)));
    if (ajv.validate<Preset>(schema, preset)) return preset;
  } catch (cause) {
    throw new Error(`${file}: ${cause instanceof Error ? cause.message : 'cannot be read'}`, { cause });
  }
  throw new Error(`${file}: ${ajv.errorsText(ajv.errors, { dataVar: 'preset' })}`);
}
