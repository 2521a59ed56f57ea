import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Ajv, ErrorObject } from 'ajv';
import { parseJson } from '../fhir/json/parse.js';
import { isObject, itemsOf, stringsIn, type Json, type JsonObject } from '../fhir/json/value.js';
import type { Issue } from '../fhir/outcome.js';
import { didYouMean } from '../fhir/suggest.js';
import { isJson } from './plain-json.js';
import { MAX_ISSUES } from './report.js';
import { RULES, type Rule } from './rules.js';
import { describeJson, either, profileName, quote } from './wording.js';

const FOLDER = new URL('../../profiles/social-care/', import.meta.url);

// Loaded on first use: it takes longer to load than the rest of the validator, and `validate` is synchronous.
const load: (name: 'ajv') => { Ajv: typeof Ajv } = createRequire(import.meta.url);

/** The rule that each keyword of JSON Schema corresponds to. Any other is a matter of `format`. */
const RULE_OF: Partial<Record<string, Rule>> = {
  required: 'cardinality',
  minItems: 'cardinality',
  maxItems: 'cardinality',
  additionalProperties: 'unknown-element',
  type: 'json-type',
  const: 'fixed',
  enum: 'binding',
  minLength: 'length',
  maxLength: 'length',
  minimum: 'min-value',
  maximum: 'max-value',
};

let shipped: JsonObject[] | undefined;
let ajv: Ajv | undefined;

function schemas(): JsonObject[] {
  return (shipped ??= readdirSync(FOLDER)
    .filter((name) => name.endsWith('.schema.json'))
    .map((name) => parseJson(readFileSync(new URL(name, FOLDER), 'utf8')))
    .filter(isObject));
}

/** Whether a shipped JSON Schema, one of the Social Care data model's, has this `$id`. */
export function hasSchema(id: string): boolean {
  return schemas().some(({ $id }) => $id === id);
}

export function checkAgainstSchema(instance: Json, id: string): Issue[] {
  ajv ??= new (load('ajv').Ajv)({
    schemas: schemas(),
    allErrors: true,
    verbose: true,
    ownProperties: true,
    strictTypes: false,
  });
  if (ajv.validate(id, instance)) return [];
  // `if` only repeats that its branch failed, which the branch has said better.
  const errors = (ajv.errors ?? []).filter(({ keyword }) => keyword !== 'if');
  return errors.slice(0, MAX_ISSUES).map((error) => toIssue(error, profileName({ url: id })));
}

function toIssue(error: ErrorObject, root: string): Issue {
  const rule = RULE_OF[error.keyword] ?? 'format';
  const named: unknown = error.params.missingProperty ?? error.params.additionalProperty;
  const steps = [...error.instancePath.split('/').slice(1), ...(typeof named === 'string' ? [named] : [])];
  const path = root + steps.map((step) => (/^\d+$/.test(step) ? `[${step}]` : `.${step}`)).join('');
  return { severity: 'error', code: RULES[rule], rule, message: explain(error), path };
}

function explain({ keyword, message = 'is not valid', data, schema, parentSchema }: ErrorObject): string {
  const found = isJson(data) ? data : null;
  const allowed = itemsOf(isJson(schema) ? schema : undefined);
  const description: unknown = parentSchema?.description;
  switch (keyword) {
    case 'required':
      return 'is required';
    case 'additionalProperties':
      return 'is not a part of the model';
    case 'type':
      return `${message}, not ${describeJson(found)}`;
    case 'const':
    case 'enum': {
      const hint = typeof found === 'string' ? didYouMean(found, stringsIn(allowed)) : '';
      return `must be ${either(allowed.map(quote))}; found ${quote(found)}${hint}`;
    }
    case 'pattern':
      return `${quote(found)} has the wrong form: ${typeof description === 'string' ? description : message}`;
    default:
      return message;
  }
}
