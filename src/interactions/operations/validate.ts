import { isResource, type Resource } from '../../fhir/json/value.js';
import { locateIssues } from '../../fhir/locate.js';
import { toOutcome, type Issue } from '../../fhir/outcome.js';
import { refuse } from '../../fhir/refusal.js';
import { resourceOf } from '../../store/resource.js';
import { check } from '../check.js';
import type { Context } from '../context.js';
import { noDelete } from '../lifecycle.js';
import { permit } from '../permit.js';
import { resourceIn } from '../request.js';
import { notFound, type Result } from '../result.js';
import { Targets } from '../targets.js';
import type { Call, Operation } from './operation.js';

const MODES = ['create', 'update', 'delete', 'profile'];

/** https://hl7.org/fhir/R4/resource-operation-validate.html. It answers 200 whenever it could validate. */
export const validate: Operation = {
  name: 'validate',
  definition: 'http://hl7.org/fhir/OperationDefinition/Resource-validate',
  levels: ['type', 'instance'],

  async run(context, call) {
    const { key, level, input } = call;
    const mode = input.text('mode');
    if (mode !== undefined && !MODES.includes(mode)) {
      throw refuse(400, 'value', `mode must be one of ${MODES.join(', ')}`, { rule: 'parameter' });
    }
    if (mode === 'delete') return answer([noDelete(context.definitions, key.type)]);

    const given = resourceGiven(call);
    if (given) {
      const issues = await issuesOf(context, given, call);
      const source = given === call.request.body ? call.request.bodyText : undefined;
      return answer(source === undefined ? issues : locateIssues(issues, source, context.definitions.model));
    }
    if (level === 'type') throw refuse(400, 'required', `POST the ${key.type} to validate`, { rule: 'parameter' });

    permit(context.caller, 'read', key.type);
    const version = await context.records.current(key);
    if (!version) throw notFound(key);
    return { ...answer(await issuesOf(context, resourceOf(version), call)), accessed: [version] };
  },
};

function resourceGiven({ key, input, request }: Call): Resource | undefined {
  const wrapped = isResource(request.body) && request.body.resourceType === 'Parameters';
  const body = input.object('resource') ?? (wrapped && key.type !== 'Parameters' ? undefined : request.body);
  return body === undefined ? undefined : resourceIn({ ...request, body }, key.type);
}

async function issuesOf(context: Context, given: Resource, { key, level, input, request }: Call): Promise<Issue[]> {
  const resource = context.guide?.prepare(given) ?? given;
  const profiles = input.pairs.filter(([name]) => name === 'profile').map(([, url]) => url);
  const change = { resource, issues: request.bodyIssues };
  const { content, references } = await check(context, change, new Targets(context, []), profiles);

  const wrongId =
    input.text('mode') === 'update' && (level === 'instance' ? given.id !== key.id : given.id === undefined);
  const message = 'must be the id of the resource that is to be updated';
  const identity: Issue[] = wrongId
    ? [{ severity: 'error', code: 'invalid', path: `${key.type}.id`, rule: 'id', message }]
    : [];
  return [...identity, ...content, ...references];
}

function answer(issues: Issue[]): Result {
  return { status: 200, body: toOutcome(issues), accessed: [] };
}
