import { Notary } from '../../src/audit/notary.js';
import { open, patient, write } from '../store/fixtures.js';
import { auditEvent } from '../support/resources.js';

export const event = (id, options = {}) => write(auditEvent({ id }), options);

export async function notaryOf(place) {
  return new Notary(await open(place), place);
}

/** Commits as a request does. */
export const record = ({ store }, writes, ...events) => store.commit({ writes, events, guards: [] });

/** Numbers 1 to 7: Patient/p in two versions with events e1 and e2, then e3, e4 and e5. Checkpoints at 4 and 7. */
export async function smallTrail(place) {
  const notary = await notaryOf(place);
  await record(notary, [patient('p', { gender: 'male' })], event('e1'));
  await record(notary, [patient('p', { gender: 'other' }, { number: 2 })], event('e2'));
  await notary.seal();
  for (const id of ['e3', 'e4', 'e5']) await record(notary, [], event(id));
  await notary.seal();
  return notary;
}
