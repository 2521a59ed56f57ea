import type { SchemaObject, ValidateFunction } from 'ajv';
import { schemaCompiler } from '../../fhir/json/schema.js';
import type { JsonObject } from '../../fhir/json/value.js';
import type { ServerSettings } from '../settings.js';

/** https://www.rfc-editor.org/rfc/rfc7662#section-2.2. Any other member is a claim. */
export interface Reply extends JsonObject {
  active: boolean;
  iss?: string;
  sub?: string;
  client_id?: string;
  scope?: string;
  /** What Nuts v1 has instead of a scope. */
  service?: string;
  aud?: string | string[];
  exp?: number;
  nbf?: number;
  cnf?: { jkt?: string };
}

export interface ProofReply {
  valid: boolean;
  reason?: string;
}

const text = { type: 'string' };
const time = { type: 'number' };

/** Nothing but `active` is read from the reply about an inactive token, so nothing else can be wrong with it. */
function replySchema(required: string[]): SchemaObject {
  return {
    type: 'object',
    required: ['active'],
    properties: { active: { type: 'boolean' } },
    if: { properties: { active: { const: true } } },
    then: {
      required,
      properties: {
        iss: text,
        sub: text,
        client_id: text,
        scope: text,
        service: text,
        aud: { anyOf: [text, { type: 'array', items: text }] },
        exp: time,
        nbf: time,
        cnf: { type: 'object', properties: { jkt: text } },
      },
    },
  };
}

const ajv = schemaCompiler();

export function replyValidator(kind: ServerSettings['kind']): ValidateFunction<Reply> {
  // RFC 7662 makes every member optional. A Nuts node always says when a token expires.
  return ajv.compile<Reply>(replySchema(kind === 'rfc7662' ? [] : ['exp']));
}

export function proofReplyValidator(): ValidateFunction<ProofReply> {
  return ajv.compile<ProofReply>({
    type: 'object',
    required: ['valid'],
    properties: { valid: { type: 'boolean' }, reason: text },
  });
}

export function faultsFoundBy(validate: ValidateFunction): string {
  return ajv.errorsText(validate.errors, { dataVar: 'reply' });
}
