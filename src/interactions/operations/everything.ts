import { excerpt } from '../../fhir/excerpt.js';
import { linksIn } from '../../fhir/links.js';
import { localTarget, referenceTo, type ResourceKey, type Target } from '../../fhir/reference.js';
import { refuse } from '../../fhir/refusal.js';
import { inRecord } from '../../search/compartment.js';
import { parseFilter, type Pair } from '../../search/parse.js';
import { allOf, anyOf, EVERYTHING, NOTHING, queryOf, type Filter } from '../../search/query.js';
import { pageSize } from '../../search/shape.js';
import { resourceOf } from '../../store/resource.js';
import type { Version } from '../../store/store.js';
import type { Context } from '../context.js';
import { knownCriteriaIn, Pager } from '../paging.js';
import { single } from '../request.js';
import { notFound } from '../result.js';
import { searchset } from '../search/searchset.js';
import { subsetIn } from '../subset.js';
import type { Operation } from './operation.js';

const PARAMETERS = ['start', 'end', '_since', '_type', '_count', '_elements', '_summary'];

/** Each patient adds keys to look up in every type. Bulk Data is for more. */
const MAX_PATIENTS = 100;

/** Larger than a search's page, because whoever asks for everything wants all of it. */
const PAGE_SIZE = '200';

/** Referred to from a record and needed to read it, though they are about no patient. */
const SUPPORTING = new Set([
  'Binary',
  'CareTeam',
  'Device',
  'Location',
  'Medication',
  'Organization',
  'Practitioner',
  'PractitionerRole',
  'Substance',
]);

/** https://hl7.org/fhir/R4/patient-operation-everything.html */
export const everything: Operation = {
  name: 'everything',
  definition: 'http://hl7.org/fhir/OperationDefinition/Patient-everything',
  type: 'Patient',
  levels: ['type', 'instance'],

  async run(context, { level, key, input, request }) {
    const { records } = context;
    const asked = { ...request, query: input.pairs };
    const criteria = knownCriteriaIn(asked, level === 'type' ? [...PARAMETERS, '_id'] : PARAMETERS);
    const types = typesIn(context, criteria);
    const subset = subsetIn(criteria);
    const patients = level === 'type' ? await patientsChosen(context, criteria) : [await existing(context, key)];

    const filters = [...types]
      .map((type) => [type, anyOf(patients.map((id) => inRecord(id, type, context.parameters)))] as const)
      .filter(([, filter]) => filter !== NOTHING)
      .map(([type, filter]) => [type, allOf([filter, inPeriod(context, type, criteria)])] as const);
    const pager = new Pager(context, asked, criteria);
    const count = pageSize(single(criteria, '_count') ?? PAGE_SIZE);
    const {
      versions: matches,
      next,
      total,
    } = await pager.fetch(count, (paging) => records.search({ filters: new Map(filters) }, paging));
    const extras = await supporting(context, matches, types, patients);

    const body = searchset(context, { matches, extras, subset, total, link: pager.links(next) });
    return { status: 200, body, accessed: [...matches, ...extras] };
  },
};

async function existing({ records }: Context, key: ResourceKey): Promise<string> {
  if (!(await records.current(key))) throw notFound(key);
  return key.id;
}

/** Those that `_id` names, or else all that the caller can see. */
async function patientsChosen({ records, parameters }: Context, criteria: Pair[]): Promise<string[]> {
  const named = criteria.filter(([name]) => name === '_id');
  const query = queryOf('Patient', parseFilter('Patient', named, parameters));
  const { versions, next } = await records.search(query, { count: MAX_PATIENTS });
  if (!next) return versions.map(({ id }) => id);
  const message = `This covers more than ${MAX_PATIENTS} patients. Name fewer in _id, or use Patient/$export`;
  throw refuse(400, 'too-costly', message, { rule: 'parameter' });
}

/** Every look at a record adds an AuditEvent to its compartment, so those come only when `_type` names them. */
export function typesIn({ definitions }: Context, criteria: Pair[]): Set<string> {
  const all = definitions.model.resourceTypes;
  const named = criteria.flatMap(([name, value]) => (name === '_type' ? value.split(',') : []));
  const unknown = named.find((type) => !all.has(type));
  if (unknown !== undefined)
    throw refuse(400, 'value', `_type: ${excerpt(unknown)} is not an R4 resource type`, { rule: 'parameter' });
  return new Set(named.length > 0 ? named : [...all].filter((type) => type !== 'AuditEvent'));
}

/** `start` and `end` are about when care was given, so they leave in whatever has no such date. */
function inPeriod({ parameters }: Context, type: string, criteria: Pair[]): Filter {
  const where = (name: string, prefix: string, input: string) => {
    const value = single(criteria, input);
    return value === undefined ? EVERYTHING : parseFilter(type, [[name, prefix + value]], parameters);
  };
  const changed = where('_lastUpdated', 'ge', '_since');
  if (!parameters.of(type).has('date')) return changed;
  const undated = parseFilter(type, [['date:missing', 'true']], parameters);
  return allOf([changed, anyOf([undated, allOf([where('date', 'ge', 'start'), where('date', 'le', 'end')])])]);
}

async function supporting(
  context: Context,
  matches: Version[],
  types: Set<string>,
  chosen: string[],
): Promise<Version[]> {
  const targets = new Map<string, Target>();
  for (const { text } of matches.flatMap((version) => linksIn(resourceOf(version), context.definitions.model))) {
    const target = localTarget(text, context.baseUrl);
    if (target && SUPPORTING.has(target.type) && types.has(target.type)) targets.set(referenceTo(target), target);
  }
  for (const match of matches) targets.delete(referenceTo(match));
  const found = await Promise.all([...targets.values()].map((target) => context.records.current(target)));
  return found
    .filter((version) => version !== undefined)
    .filter(({ patients }) => patients.every((id) => chosen.includes(id)));
}
