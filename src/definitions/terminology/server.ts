import type { Parameters, ParametersParameter, ValueSet } from 'fhir/r4.js';
import { LRUCache } from 'lru-cache';
import { excerpt } from '../../fhir/excerpt.js';
import { asObject, isResource, objectsIn, type JsonObject } from '../../fhir/json/value.js';
import { parseCanonical } from '../canonical.js';
import type { Filter } from './code-system.js';
import { no, unknown, yes, type Verdict } from './verdict.js';

export interface TerminologyServerSettings {
  /** The server's FHIR base. */
  url: string;
  /** The code systems to ask about, SNOMED CT by default. No other code leaves the process. */
  systems?: readonly string[];
  timeoutMs?: number;
}

/** Whether a code is in a value set; or, without one, in its code system and past the filters. */
export interface Question {
  system: string;
  version?: string;
  code: string;
  filter?: Filter[];
  valueSet?: string;
}

/** A write waits this long at most for all its questions together. */
const TIMEOUT_MS = 3000;
/** A few megabytes of answers. */
const REMEMBERED_ANSWERS = 10_000;
/** Short enough that a new release of a code system takes effect on the day it is installed. */
const REMEMBER_MS = 60 * 60 * 1000;

/** A client of `$validate-code`. https://hl7.org/fhir/R4/terminology-service.html#validation */
export class TerminologyServer {
  private readonly answers = new LRUCache<string, Verdict>({ max: REMEMBERED_ANSWERS, ttl: REMEMBER_MS });

  constructor(private readonly settings: TerminologyServerSettings) {}

  serves(system: string): boolean {
    return (this.settings.systems ?? ['http://snomed.info/sct']).includes(system);
  }

  deadline(): AbortSignal {
    return AbortSignal.timeout(this.settings.timeoutMs ?? TIMEOUT_MS);
  }

  recall(question: Question): Verdict | undefined {
    return this.answers.get(JSON.stringify(question));
  }

  /** Never rejects: any failure is an "unknown", and is not remembered. */
  async ask(question: Question, signal: AbortSignal): Promise<Verdict> {
    const verdict = await this.post(question, signal).catch(() =>
      unknown(`the terminology server ${signal.aborted ? 'did not answer in time' : 'gave no readable answer'}`),
    );
    if (verdict.answer !== 'unknown') this.answers.set(JSON.stringify(question), verdict);
    return verdict;
  }

  private async post(question: Question, signal: AbortSignal): Promise<Verdict> {
    const { type, parameter } = requestFor(question);
    const body: Parameters = { resourceType: 'Parameters', parameter };
    const response = await fetch(`${this.settings.url.replace(/\/$/, '')}/${type}/$validate-code`, {
      method: 'POST',
      headers: { 'content-type': 'application/fhir+json', accept: 'application/fhir+json' },
      body: JSON.stringify(body),
      redirect: 'error',
      signal,
    });
    const text = await response.text();
    if (!response.ok) return unknown(`the terminology server answered with status ${response.status}`);
    const reply: unknown = JSON.parse(text);
    return verdictOf(question, isResource(reply) ? objectsIn(reply.parameter) : []);
  }
}

function requestFor({ system, version, code, filter, valueSet }: Question) {
  const parameter: ParametersParameter[] = [{ name: 'coding', valueCoding: { system, version, code } }];
  if (valueSet !== undefined) {
    const wanted = parseCanonical(valueSet);
    parameter.push({ name: 'url', valueUri: wanted.url });
    if (wanted.version !== undefined) parameter.push({ name: 'valueSetVersion', valueString: wanted.version });
  } else if (filter) {
    // The server cannot be expected to know the value set that the filters came from.
    const compose = { include: [{ system, version, filter }] };
    const resource: ValueSet = { resourceType: 'ValueSet', status: 'active', compose };
    parameter.push({ name: 'valueSet', resource });
  } else {
    return { type: 'CodeSystem', parameter: [...parameter, { name: 'url', valueUri: system }] };
  }
  return { type: 'ValueSet', parameter };
}

function verdictOf({ system, code }: Question, parameters: JsonObject[]): Verdict {
  const output = (name: string) => parameters.find((parameter) => parameter.name === name);
  const result = output('result')?.valueBoolean;
  if (result === true) return yes({ system, code, inactive: output('inactive')?.valueBoolean === true });
  // A server also says "false" when it lacks the code system or the value set.
  const lacking = objectsIn(asObject(output('issues')?.resource)?.issue).some((issue) => issue.code === 'not-found');
  if (result !== false || lacking) return unknown('the terminology server could not tell');
  return no(`${excerpt(code)} is not a code of ${system}, says the terminology server`);
}
