import { randomUUID } from 'node:crypto';
import type { ValueSet, ValueSetExpansionContains, ValueSetExpansionParameter } from 'fhir/r4.js';
import type { Concept } from '../../definitions/terminology/verdict.js';
import { refuse } from '../../fhir/refusal.js';
import { permit } from '../permit.js';
import type { Input } from './input.js';
import type { Operation } from './operation.js';
import { badParameter, flagIn, valueSetOf } from './terminology.js';

/** Codes in one answer, which keeps it under a megabyte or so. Larger value sets are read in pages. */
const MAX_CODES = 5000;

interface Options {
  filter?: string;
  offset?: number;
  count?: number;
  activeOnly?: boolean;
  includeDesignations?: boolean;
  includeDefinition?: boolean;
}

/** https://hl7.org/fhir/R4/valueset-operation-expand.html */
export const expand: Operation = {
  name: 'expand',
  definition: 'http://hl7.org/fhir/OperationDefinition/ValueSet-expand',
  type: 'ValueSet',
  levels: ['type', 'instance'],

  run(context, call) {
    permit(context.caller, 'read', 'ValueSet');
    const valueSet = valueSetOf(context, call);
    const options = optionsIn(call.input);
    const members = context.definitions.terminology.valueSet(valueSet).list();
    if (!Array.isArray(members)) {
      throw refuse(422, 'not-supported', `The value set cannot be expanded: ${members.reason}`, { rule: 'expansion' });
    }
    return Promise.resolve({ status: 200, body: expanded(valueSet, members, options), accessed: [] });
  },
};

function expanded(valueSet: ValueSet, members: Concept[], options: Options): ValueSet {
  const { offset = 0, count = Infinity } = options;
  const matches = members.filter(matcher(options));
  const page = matches.slice(offset, offset + count);
  if (page.length > MAX_CODES) {
    const message = `The expansion has ${matches.length} codes. Ask for at most ${MAX_CODES} with count and offset, or give a filter`;
    throw refuse(422, 'too-costly', message, { rule: 'expansion' });
  }
  const parameter = Object.entries(options).flatMap(([name, value]: [string, unknown]) => echo(name, value));
  return {
    ...valueSet,
    compose: options.includeDefinition ? valueSet.compose : undefined,
    expansion: {
      identifier: `urn:uuid:${randomUUID()}`,
      timestamp: new Date().toISOString(),
      total: matches.length,
      offset: options.offset === undefined && options.count === undefined ? undefined : offset,
      parameter: parameter.length > 0 ? parameter : undefined,
      contains: page.length > 0 ? page.map((concept) => entryOf(concept, options)) : undefined,
    },
  };
}

/** Each word of the filter must occur in the code or in one of its displays, in any case. */
function matcher({ filter = '', activeOnly }: Options): (concept: Concept) => boolean {
  const words = [...new Set(filter.toLowerCase().split(/\s+/))];
  return ({ code, display = '', designations, inactive }) => {
    const text = [code, display, ...designations.map(({ value }) => value)].join(' ').toLowerCase();
    return !(activeOnly && inactive) && words.every((word) => text.includes(word));
  };
}

function entryOf(concept: Concept, { includeDesignations }: Options): ValueSetExpansionContains {
  const { system, code, display, designations, abstract, inactive } = concept;
  const designation = includeDesignations && designations.length > 0 ? [...designations] : undefined;
  return { system, ...(abstract && { abstract }), ...(inactive && { inactive }), code, display, designation };
}

function echo(name: string, value: unknown): ValueSetExpansionParameter[] {
  if (typeof value === 'number') return [{ name, valueInteger: value }];
  if (typeof value === 'boolean') return [{ name, valueBoolean: value }];
  return typeof value === 'string' && value !== '' ? [{ name, valueString: value }] : [];
}

function optionsIn(input: Input): Options {
  const number = (name: string) => {
    const text = input.text(name);
    if (text !== undefined && !/^\d{1,9}$/.test(text)) throw badParameter(`${name} must be a whole number, 0 or more`);
    return text === undefined ? undefined : Number(text);
  };
  return {
    filter: input.text('filter'),
    offset: number('offset'),
    count: number('count'),
    activeOnly: flagIn(input, 'activeOnly'),
    includeDesignations: flagIn(input, 'includeDesignations'),
    includeDefinition: flagIn(input, 'includeDefinition'),
  };
}
