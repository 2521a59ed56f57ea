import { stringifyJson } from '../../fhir/json/stringify.js';
import { referenceTo } from '../../fhir/reference.js';
import type { SearchParameters } from '../../search/parameters.js';
import type { ErasureStep } from '../../store/erasures.js';
import { resourceOf } from '../../store/resource.js';
import type { Store } from '../../store/store.js';
import { hasServerTag } from '../origin.js';
import { storedAfter } from '../walk.js';
import { writeOfEvent } from '../write.js';
import type { Plan } from './plan.js';
import { Redactor } from './redact.js';

// Each step is counted in the plan before it is applied, so the counts are stored with the step that they include.

type Step = Pick<ErasureStep, 'removals' | 'rewritten'>;
type Apply = (step: Step) => Promise<void>;

/** In the order of the trail, so a resource's current version goes last and it is never left without one. */
export async function removeVersions(store: Store, plan: Plan, apply: Apply): Promise<void> {
  for await (const handful of storedAfter(store.batches, 'changes', 0, ({ key }) => plan.covers(key))) {
    const removals = await Promise.all(
      handful.map(async (stored) => {
        const { version } = stored;
        const isLast =
          plan.resources.has(referenceTo(version)) && (await store.current(version))?.number === version.number;
        return { kind: isLast ? ('erased' as const) : ('removed' as const), stored };
      }),
    );
    plan.counts.versions += removals.length;
    plan.counts.resources += removals.filter(({ kind }) => kind === 'erased').length;
    if (removals.length > 0) await apply({ removals, rewritten: [] });
  }
}

export async function redactEvents(
  store: Store,
  parameters: SearchParameters,
  plan: Plan,
  after: number,
  apply: Apply,
): Promise<void> {
  const redactor = new Redactor(plan, parameters);
  for await (const handful of storedAfter(store.batches, 'sealed', after, ({ key }) => key.type === 'AuditEvent')) {
    const step: Step = { removals: [], rewritten: [] };
    for (const stored of handful) {
      const { version } = stored;
      const event = Object.assign(resourceOf(version), { id: version.id });
      const fate = redactor.redact(event);
      if (fate === 'untouched') continue;
      // The change feed told of the events that clients posted, so it tells of their end too.
      step.removals.push({ kind: fate === 'removed' && !hasServerTag(event) ? 'erased' : 'removed', stored });
      if (fate === 'rewritten')
        step.rewritten.push(writeOfEvent(event, { ...version, text: stringifyJson(event) }, parameters));
      plan.counts[fate === 'removed' ? 'eventsRemoved' : 'eventsRewritten']++;
    }
    if (step.removals.length > 0) await apply(step);
  }
}
