import type { OperationOutcome } from 'fhir/r4.js';
import { loadDefinitions, type LoadOptions } from '../definitions/load.js';
import type { Json } from '../fhir/json/value.js';
import type { Model } from '../fhir/model.js';
import { toOutcome, type Issue } from '../fhir/outcome.js';
import { readDocument } from '../fhir/read.js';
import { Refusal, refuse } from '../fhir/refusal.js';
import { explainNotJson, isJson } from './plain-json.js';
import { Validator, type CheckOptions } from './validator.js';

export interface ValidateOptions {
  /** The URL of a profile, logical model or JSON Schema that the input must meet. */
  profile?: string;
}

/** The input is an object, or JSON or XML text. Whatever is wrong with it is an issue in the outcome, never an exception. */
export interface FhirValidator {
  validate(input: unknown, options?: ValidateOptions): OperationOutcome;
  /** Also asks the terminology server, where there is one. `validate` uses only the answers that it has already given. */
  validateOnline(input: unknown, options?: ValidateOptions): Promise<OperationOutcome>;
}

/** Rejects when a definition in `igs` cannot be loaded. */
export async function createValidator(options: LoadOptions = {}): Promise<FhirValidator> {
  const definitions = await loadDefinitions(options);
  const validator = new Validator(definitions);
  return {
    validate(input, { profile } = {}) {
      const { instance, issues } = read(input, definitions.model);
      return toOutcome(instance === undefined ? issues : [...issues, ...validator.check(instance, against(profile))]);
    },
    async validateOnline(input, { profile } = {}) {
      const { instance, issues } = read(input, definitions.model);
      if (instance === undefined) return toOutcome(issues);
      return toOutcome([...issues, ...(await validator.checkOnline(instance, against(profile)))]);
    },
  };
}

function against(profile: string | undefined): CheckOptions {
  return profile === undefined ? {} : { profiles: [profile] };
}

function read(input: unknown, model: Model): { instance?: Json; issues: readonly Issue[] } {
  try {
    if (typeof input !== 'string') return { instance: asJson(input), issues: [] };
    const { content, issues } = readDocument(input, model);
    return { instance: content, issues };
  } catch (error) {
    if (error instanceof Refusal) return { issues: error.issues };
    throw error;
  }
}

function asJson(input: unknown): Json {
  let fault: { path: string; message: string };
  try {
    if (isJson(input)) return input;
    fault = explainNotJson(input);
  } catch {
    fault = { path: '', message: 'has a getter that throws; give plain data' };
  }
  throw refuse(400, 'structure', fault.message, { rule: 'not-json', path: `Resource${fault.path}` });
}
