import type { ParametersParameter } from 'fhir/r4.js';
import type { Erased } from '../../audit/erase/eraser.js';
import { objectsIn } from '../../fhir/json/value.js';
import { refuse } from '../../fhir/refusal.js';
import { knownCriteriaIn } from '../paging.js';
import { resourceIn, type FhirRequest } from '../request.js';
import { notFound } from '../result.js';
import type { Input } from './input.js';
import type { Operation } from './operation.js';

const PARAMETERS = ['expungeDeletedResources', 'expungePreviousVersions', 'dryRun', 'reason'];

/** Room for a ground and a case number. The record of an erasure is no place for a story. */
const MAX_REASON = 500;

/** The OZO guide's right to erasure, with the parameters that it takes from HAPI. See docs/erasure.md. */
export const expunge: Operation = {
  name: 'expunge',
  definition: 'urn:careledger:operation:Patient-expunge',
  type: 'Patient',
  levels: ['instance'],
  affectsState: true,

  async run({ eraser, caller, records }, { key, input, request }) {
    checkUnderstood(request, input);
    const dryRun = flag(input, 'dryRun') ?? false;
    const order = { patient: key.id, by: caller.identity, reason: input.text('reason') };
    const erased = await (dryRun ? eraser.preview(order) : eraser.erase(order));
    if (!erased) throw notFound(key);
    // A dry run shows what the record holds, so it counts among those who opened it.
    const patient = dryRun ? await records.current(key) : undefined;
    const body = { resourceType: 'Parameters', parameter: describe(erased, dryRun) };
    return { status: 200, body, accessed: patient ? [patient] : [] };
  },
};

/** Never lenient: a misspelt `dryRun` must not erase anyone. */
function checkUnderstood(request: FhirRequest, input: Input): void {
  knownCriteriaIn({ ...request, query: input.pairs, lenient: false }, PARAMETERS);
  const posted = request.body === undefined ? [] : objectsIn(resourceIn(request, 'Parameters').parameter);
  if (request.query.length + posted.length > input.pairs.length || input.pairs.some(([, value]) => value === '')) {
    throw invalid('Each parameter needs a value: valueBoolean, or valueString for reason');
  }
  flag(input, 'expungeDeletedResources');
  if (flag(input, 'expungePreviousVersions') === false) {
    throw invalid('An erasure takes every version. Set expungePreviousVersions to true, or leave it out');
  }
  if ((input.text('reason') ?? '').length > MAX_REASON) throw invalid(`Keep reason within ${MAX_REASON} characters`);
}

function flag(input: Input, name: string): boolean | undefined {
  const text = input.text(name);
  if (text !== undefined && text !== 'true' && text !== 'false') throw invalid(`${name} must be true or false`);
  return text === undefined ? undefined : text === 'true';
}

function invalid(message: string) {
  return refuse(400, 'invalid', message, { rule: 'parameter' });
}

function describe({ plan, mentions }: Erased, dryRun: boolean): ParametersParameter[] {
  const { counts, resources, versions } = plan;
  const older = [...versions].filter((version) => !resources.has(version.split('/', 2).join('/')));
  const list = (name: string, references: Iterable<string>) =>
    [...references].map((reference) => ({ name, valueReference: { reference } }));
  return [
    { name: 'dryRun', valueBoolean: dryRun },
    { name: 'count', valueInteger: counts.versions + counts.eventsRemoved },
    ...Object.entries(counts).map(([name, valueInteger]) => ({ name, valueInteger })),
    ...list('resource', resources),
    ...list('olderVersion', older),
    ...list('mention', mentions),
  ];
}
