// npm run bench -- access [--teams 300] [--patients 3000] [--seconds 3] [--only sqlite|mongodb]
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import autocannon from 'autocannon';
import { openTokens } from '../../dist/issuer/tokens.js';
import { listen } from '../../dist/server/listen.js';
import { checkSettings } from '../../dist/settings/check.js';
import { findMongod, startMongod } from '../../test/support/mongod.js';

const LEAST_RATIO = 0.5;
const CONNECTIONS = 16;
const PATIENTS_PER_BUNDLE = 50;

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
export default async function ({ teams = 300, patients = 3000, seconds = 3, only }) {
  const plan = { teams: Number(teams), patients: Number(patients), seconds: Number(seconds) };
  const data = mkdtempSync(join(tmpdir(), 'careledger-access-'));
  let mongod;
  try {
    if (only !== 'mongodb') await measure('SQLite', { data }, plan);
    if (only === 'sqlite') return;
    if (!findMongod()) return console.log('MongoDB is skipped: no mongod on PATH or in $MONGOD');
    mongod = await startMongod();
    await measure('MongoDB', { data, store: `${mongod.url}/bench` }, plan);
  } finally {
    await mongod?.remove();
    rmSync(data, { recursive: true, force: true });
  }
}

async function measure(name, place, plan) {
  const server = await listen(checkSettings({ port: 0, log: { level: 'error' }, ...place }));
  try {
    const tokens = await openTokens(place.data);
    const [system, nurse] = [await tokens.mint({ role: 'system' }), await tokens.mint({ user: NURSE })];
    await load(server.baseUrl, system, plan);
    const table = {};
    for (const search of SEARCHES) table[search] = await compare(`${server.baseUrl}/${search}`, system, nurse, plan);
    console.log(`${name}: searches a second, for a practitioner in ${plan.teams} of ${plan.patients} teams`);
    console.table(table);
  } finally {
    await server.close();
  }
}

async function compare(url, systemToken, nurseToken, { seconds }) {
  const sizes = await Promise.all([systemToken, nurseToken].map(async (token) => (await ask(url, token)).entry.length));
  if (sizes[0] !== sizes[1]) throw new Error(`${url} gives pages of ${sizes.join(' and ')}, which do not compare`);
  // Mirrored, so that neither gains from warming up or loses from the growing audit trail.
  const rates = [];
  for (const token of [systemToken, nurseToken, nurseToken, systemToken])
    rates.push(await rate(url, token, seconds / 2));
  const [system, practitioner] = [(rates[0] + rates[3]) / 2, (rates[1] + rates[2]) / 2];
  const ratio = practitioner / system;
  return {
    system: Math.round(system),
    practitioner: Math.round(practitioner),
    ratio: Number(ratio.toFixed(2)),
    target: ratio >= LEAST_RATIO ? 'met' : 'MISSED',
  };
}

async function rate(url, token, duration) {
  const headers = { authorization: `Bearer ${token}` };
  const result = await autocannon({ url, headers, duration, connections: CONNECTIONS, sampleInt: 100, workers: 1 });
  if (result.non2xx + result.errors > 0) throw new Error(`${url} failed ${result.non2xx + result.errors} times`);
  return result['2xx'] / result.duration;
}

async function load(baseUrl, token, { teams, patients }) {
  const store = (resources) => {
    const entry = resources.map((resource) => ({
      resource,
      request: { method: 'PUT', url: `${resource.resourceType}/${resource.id}` },
    }));
    return ask(baseUrl, token, { resourceType: 'Bundle', type: 'transaction', entry });
  };
  await store(['nurse', 'other'].map((id) => ({ resourceType: 'Practitioner', id })));
  // The practitioner's patients are spread evenly among the rest.
  const everyone = Array.from({ length: patients }, (_, n) =>
    careOf(n, (n * teams) % patients < teams ? NURSE : OTHER),
  );
  while (everyone.length > 0) await store(everyone.splice(0, PATIENTS_PER_BUNDLE).flat());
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

async function ask(url, token, body) {
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/fhir+json' };
  const response = await fetch(url, { method: body ? 'POST' : 'GET', headers, body: body && JSON.stringify(body) });
  if (!response.ok) throw new Error(`${url} gave ${response.status}: ${await response.text()}`);
  return response.json();
}
