// npm run bench -- access [--teams 300] [--patients 3000] [--seconds 2] [--only sqlite|mongodb]
import { round, verdict } from '../figures.js';
import { startServer } from '../server.js';
import { withStores } from '../stores.js';

const LEAST_RATIO = 0.5;
const CONNECTIONS = 16;

const NURSE = 'Practitioner/nurse';
const OTHER = 'Practitioner/other';

/** Each gives both callers a page of the same size. */
const SEARCHES = [
  'Patient',
  'Patient?family=Jansen',
  'CareTeam',
  'Task?status=requested',
  'CommunicationRequest',
  'Communication',
  'Communication?part-of=r0',
];

/** What the policy costs: the search rate of a practitioner in many teams against that of a system, over HTTP. */
export default function ({ teams = 300, patients = 3000, seconds = 2, only }) {
  return withStores(only, async (stores) => {
    for (const store of stores) await measure(store, Number(teams), Number(patients), Number(seconds));
  });
}

async function measure(store, teams, patients, seconds) {
  const system = await startServer(store);
  try {
    await system.store(['nurse', 'other'].map((id) => ({ resourceType: 'Practitioner', id })));
    // The practitioner's patients are spread evenly among the rest.
    for (let n = 0; n < patients; n += 25) {
      const numbers = Array.from({ length: Math.min(25, patients - n) }, (_, at) => n + at);
      await system.store(numbers.flatMap((each) => careOf(each, (each * teams) % patients < teams ? NURSE : OTHER)));
    }
    const nurse = await system.as({ user: NURSE });
    const table = {};
    for (const search of SEARCHES) table[search] = await compare(`/${search}`, system, nurse, seconds);
    console.log(`${store.name}: searches a second, for a practitioner in ${teams} of ${patients} teams`);
    console.table(table);
  } finally {
    await system.stop();
  }
}

async function compare(path, system, nurse, seconds) {
  const sizes = await Promise.all([system, nurse].map(async (caller) => (await caller.ask(path)).entry.length));
  if (sizes[0] !== sizes[1]) throw new Error(`${path} gives pages of ${sizes.join(' and ')}, which do not compare`);
  const rate = (caller) => caller.rate(() => ({ path }), CONNECTIONS, seconds / 2);
  await rate(nurse);
  // Mirrored, so that neither gains from warming up or loses from the growing audit trail.
  const rates = [];
  for (const caller of [system, nurse, nurse, system]) rates.push(await rate(caller));
  const [ofSystem, ofNurse] = [(rates[0] + rates[3]) / 2, (rates[1] + rates[2]) / 2];
  const ratio = ofNurse / ofSystem;
  return {
    system: round(ofSystem),
    practitioner: round(ofNurse),
    ratio: round(ratio),
    target: verdict(ratio >= LEAST_RATIO),
  };
}

/** A patient with a carer, a team, and a thread of three messages that the practitioner has not read. */
function careOf(n, practitioner) {
  const to = (reference) => ({ reference });
  const [subject, carer, thread] = [`Patient/p${n}`, `RelatedPerson/c${n}`, `CommunicationRequest/r${n}`].map(to);
  const participant = [{ member: to(practitioner) }, { member: carer }];
  const message = { resourceType: 'Communication', status: 'completed', partOf: [thread], sender: carer };
  const recipient = [to(`CareTeam/t${n}`)];
  return [
    { resourceType: 'Patient', id: `p${n}`, name: [{ family: ['Jansen', 'Visser', 'Smit'][n % 3] }] },
    { resourceType: 'RelatedPerson', id: `c${n}`, patient: subject },
    { resourceType: 'CareTeam', id: `t${n}`, status: 'active', subject, participant },
    { resourceType: 'CommunicationRequest', id: `r${n}`, status: 'active', subject, requester: carer, recipient },
    ...[1, 2, 3].map((turn) => ({
      ...message,
      id: `m${n}-${turn}`,
      payload: [{ contentString: 'How was the night?' }],
    })),
    { resourceType: 'Task', id: `k${n}`, status: 'requested', intent: 'order', for: subject, owner: to(practitioner) },
  ];
}
