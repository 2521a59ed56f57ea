import fc from 'fast-check';
import { carer, labelled, message, onBehalfOf, patient, practitioner, task, team, thread, to } from '../network.js';

const keys = (type, prefix, count) => Array.from({ length: count }, (_, at) => `${type}/${prefix}${at}`);

const PATIENTS = keys('Patient', 'p', 3);
const PRACTITIONERS = keys('Practitioner', 'd', 3);
const CARERS = keys('RelatedPerson', 'c', 3);
const TEAMS = keys('CareTeam', 't', 5);
const THREADS = keys('CommunicationRequest', 'r', 5);
const MESSAGES = keys('Communication', 'm', 5);
const TASKS = keys('Task', 'k', 4);

export const PEOPLE = [...PATIENTS, ...PRACTITIONERS, ...CARERS];

export const FAMILIES = ['Aalders', 'Bakker'];

const one = (...lists) => fc.constantFrom(...lists.flat());
const several = (most, ...lists) => fc.uniqueArray(one(...lists), { minLength: 1, maxLength: most });
const usually = (usual, ...rare) =>
  fc.oneof({ weight: 6, arbitrary: fc.constant(usual) }, { weight: 1, arbitrary: fc.constantFrom(...rare) });

const period = usually(undefined, { end: '2020-01-01' }, { start: '2999-01-01' }, { start: '2020', end: '2999' });
const person = { active: usually(true, false, undefined), name: one(FAMILIES).map((family) => [{ family }]) };
const participant = fc.record({ member: one(PEOPLE, PRACTITIONERS, TEAMS).map(to), period });
const record = (parts) => fc.record(parts, { noNullPrototype: true });

/** One resource for each key, made by `build` from its id and random arguments, and now and then labelled. */
function each(references, build, ...parts) {
  return references.map((reference) =>
    fc.tuple(usually(undefined, 'R', 'V', 'N'), ...parts).map(([label, ...values]) => {
      const resource = build(reference.split('/')[1], ...values);
      return label ? labelled(label, resource) : resource;
    }),
  );
}

/** Every network has the same ids, so storing one after another also gives each resource a history. */
export const networks = fc.tuple(
  ...each(PATIENTS, patient, record(person)),
  ...each(PRACTITIONERS, practitioner, record(person)),
  ...each(CARERS, carer, one(PATIENTS), record({ ...person, period })),
  ...each(
    TEAMS,
    team,
    one(PATIENTS, [undefined]),
    fc.array(participant, { minLength: 2, maxLength: 5 }),
    record({ status: usually('active', 'inactive', 'suspended'), period }),
  ),
  ...each(
    THREADS,
    (id, requester, recipients, subject, sender) =>
      thread(id, requester, recipients, { subject: to(subject), ...sender }),
    one(PEOPLE),
    several(2, PEOPLE, TEAMS, TEAMS),
    one(PATIENTS),
    fc.option(one(TEAMS).map(onBehalfOf), { freq: 2 }),
  ),
  ...each(MESSAGES, message, one(PEOPLE), several(2, THREADS)),
  ...each(TASKS, task, one(PRACTITIONERS, CARERS, TEAMS), one(PATIENTS)),
);
