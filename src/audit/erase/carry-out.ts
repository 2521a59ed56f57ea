import { setTimeout as sleep } from 'node:timers/promises';
import type { SearchParameters } from '../../search/parameters.js';
import type { ErasureStep } from '../../store/erasures.js';
import { lastSequence } from '../changes.js';
import type { Notary } from '../notary.js';
import { signWarrant } from '../seal/tokens.js';
import type { Plan } from './plan.js';
import { recordOf } from './record.js';
import { redactEvents, removeVersions } from './steps.js';
import { survey } from './survey.js';

/** A request that the fence stopped runs again and fails. This lets the event of that failure in before the next round. */
const SETTLE_MILLISECONDS = 200;

/** Two are the rule, and three with concurrent writes. Only with reference checks off can a client keep it going. */
const MAX_ROUNDS = 10;

/**
 * Carries out an open erasure from wherever it stands, and returns the resources that mention the patient.
 *
 * Each round removes what it finds and raises the fence. No request that saw those records can commit after that, and
 * the next round goes through all that did commit before. When that is nothing, there can be no orphan.
 */
export async function carryOut(
  notary: Notary,
  parameters: SearchParameters,
  plan: Plan,
  signal?: AbortSignal,
): Promise<string[]> {
  const { store, keyring } = notary;
  const { patient } = plan.order;
  const warrant = async (items: string) => signWarrant(items, await keyring.signer());
  const apply = (step: Partial<ErasureStep>) => {
    signal?.throwIfAborted();
    return store.erasures.apply({
      patient,
      state: plan.toText(),
      removals: [],
      rewritten: [],
      events: [],
      warrant,
      ...step,
    });
  };
  const mentions = new Set<string>();

  /** Says whether it removed any version. */
  async function round(after: number): Promise<boolean> {
    const before = plan.counts.versions;
    for (const mention of await survey(store, parameters.definitions.model, plan, after)) mentions.add(mention);
    await removeVersions(store, plan, apply);
    await redactEvents(store, parameters, plan, after, apply);
    return plan.counts.versions > before;
  }

  if (!plan.recorded) {
    for (let rounds = 0, after = 0, more = true; more && rounds < MAX_ROUNDS; rounds++) {
      await store.erasures.fence();
      if (rounds > 0) await sleep(SETTLE_MILLISECONDS);
      await notary.seal();
      const reached = await lastSequence(store);
      more = (await round(after)) || rounds === 0;
      after = reached;
    }
    await apply({ state: plan.toRecordedText(), events: [recordOf(plan, parameters)] });
  }
  await notary.seal();
  await store.erasures.finish(patient);
  return [...mentions].filter((mention) => !plan.resources.has(mention));
}
