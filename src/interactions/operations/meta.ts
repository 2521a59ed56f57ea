import { asObject, isObject, itemsOf, type Json, type JsonObject } from '../../fhir/json/value.js';
import { refuse } from '../../fhir/refusal.js';
import { resourceOf } from '../../store/resource.js';
import type { Version } from '../../store/store.js';
import { acceptOne } from '../accept.js';
import { checkPreconditions } from '../etag.js';
import { refuseChangeOfEvent } from '../lifecycle.js';
import { notFound, type Result } from '../result.js';
import type { Operation } from './operation.js';

const DEFINITIONS = 'http://hl7.org/fhir/OperationDefinition/Resource-';
const LABELS = ['profile', 'security', 'tag'];

/** https://hl7.org/fhir/R4/resource-operation-meta.html */
export const meta: Operation = {
  name: 'meta',
  definition: `${DEFINITIONS}meta`,
  levels: ['instance'],
  async run({ records }, { key }) {
    const version = await records.current(key);
    if (!version) throw notFound(key);
    return answer(version);
  },
};

/** https://hl7.org/fhir/R4/resource-operation-meta-add.html */
export const metaAdd = relabelling('meta-add', (present, given) => [...present, ...without(given, present)]);

/** https://hl7.org/fhir/R4/resource-operation-meta-delete.html */
export const metaDelete = relabelling('meta-delete', without);

/** Unlike the specification's, these make a new version: nothing that is stored ever changes. */
function relabelling(name: string, combine: (present: Json[], given: Json[]) => Json[]): Operation {
  return {
    name,
    definition: DEFINITIONS + name,
    levels: ['instance'],
    affectsState: true,
    async run(context, { key, input, request }) {
      refuseChangeOfEvent(key);
      const given = input.object('meta');
      if (!given) {
        throw refuse(400, 'required', 'POST a Parameters with a parameter "meta" that has a valueMeta', {
          rule: 'parameter',
        });
      }
      const previous = await context.records.current(key);
      if (!previous) throw notFound(key);
      checkPreconditions(request, key, previous);

      const resource = resourceOf(previous);
      const labels: JsonObject = { ...asObject(resource.meta) };
      for (const kind of LABELS) {
        const combined = combine(itemsOf(labels[kind]), itemsOf(given[kind]));
        if (combined.length > 0) labels[kind] = combined;
        else Reflect.deleteProperty(labels, kind);
      }
      const change = { key, resource: { ...resource, meta: labels }, previous, method: 'PATCH' } as const;
      const { version = previous } = await acceptOne(context, change);
      return answer(version);
    },
  };
}

/** Labels are the same when their URL, or their system and code, are. */
function without(labels: Json[], others: Json[]): Json[] {
  const identityOf = (label: Json) => JSON.stringify(isObject(label) ? [label.system, label.code] : label);
  const seen = new Set(others.map(identityOf));
  return labels.filter((label) => !seen.has(identityOf(label)));
}

function answer(version: Version): Result {
  const body = { resourceType: 'Parameters', parameter: [{ name: 'return', valueMeta: resourceOf(version).meta }] };
  return { status: 200, body, version, accessed: [version] };
}
