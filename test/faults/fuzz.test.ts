import fc from 'fast-check';
import { expect, test } from 'vitest';
import { spawnServer } from '../support/process.js';
import { example, observation, patient } from '../support/resources.js';
import { logOf } from '../support/status.js';
import { stores } from '../support/stores.js';
import { draw, thorough, timeout } from './form.js';
import { REQUESTS } from './requests.js';

const RUNS = thorough ? 3000 : 150;

/** Past this, a request counts as hung. */
const PATIENCE_MS = 30_000;

const EXAMPLES = ['ozo/related-person', 'ozo/audit-event', 'ozo/care-team', 'mods/activity-task', 'uk-core/patient'];
const NARRATIVE = { status: 'generated', div: '<div xmlns="http://www.w3.org/1999/xhtml"><p>a &amp; b</p></div>' };
const RESOURCES = [
  ...EXAMPLES.map(example),
  patient({
    id: 'p',
    text: NARRATIVE,
    name: [{ given: ['A', null], _given: [null, { id: 'g', extension: [{ url: 'urn:a', valueCode: 'a' }] }] }],
  }),
  observation({
    contained: [patient({ id: 'a' })],
    subject: { reference: '#a' },
    effectiveTiming: { event: ['2024-01-01'], repeat: { boundsPeriod: { start: '2024' } } },
    valueQuantity: { value: 5.4, system: 'http://unitsofmeasure.org', code: 'mg' },
  }),
];

async function corpusOf({ system, auditor }) {
  const resources = [];
  for (const resource of RESOURCES) {
    resources.push(
      await system.save(resource.resourceType === 'AuditEvent' ? { ...resource, id: undefined } : resource),
    );
  }
  const xmlOf = ({ resourceType, id }) =>
    (resourceType === 'AuditEvent' ? auditor : system).get(`/${resourceType}/${id}?_format=xml`).expect(200);
  const xml = (await Promise.all(resources.map(xmlOf))).map(({ text }) => text);
  const types = ['Location', 'RiskAssessment', 'Bundle', ...resources.map(({ resourceType }) => resourceType)];
  const served = (await system.get('/metadata')).body.rest[0].resource.filter(({ type }) => types.includes(type));
  return { resources, xml, parameters: Object.fromEntries(served.map(({ type, searchParam }) => [type, searchParam])) };
}

/** Gives `accepted`, `refused`, or what went wrong. */
async function outcomeOf({ baseUrl, system }, { method, path, type, body }) {
  const headers = { Authorization: `Bearer ${system.token}`, ...(type && { 'Content-Type': type }) };
  try {
    const response = await fetch(`${baseUrl}/${path}`, {
      method,
      headers,
      body,
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    const answer = await response.text();
    if (response.ok) return 'accepted';
    return response.status < 500 && answer.includes('OperationOutcome') ? 'refused' : `${response.status} ${answer}`;
  } catch (error) {
    return String(error);
  }
}

// The server has a process of its own, so that it cannot hang the test with it.
test.for(thorough ? stores : stores.slice(0, 1))(
  'no input gets a 500 or hangs on $name',
  { timeout },
  async (store) => {
    const server = await spawnServer(store.fresh(), [], { CARELEDGER_VALIDATION_REFERENCES: 'off' });
    const corpus = await corpusOf(server);
    for (const [parser, requestsFrom] of Object.entries(REQUESTS)) {
      const results = [];
      for (const request of draw(fc.noBias(requestsFrom(corpus)), RUNS)) {
        results.push({ outcome: await outcomeOf(server, request), request });
      }
      const faults = results.filter(({ outcome }) => !['accepted', 'refused'].includes(outcome));
      expect.soft(faults.slice(0, 3), parser).toEqual([]);
      // Input that is all refused at the door, or all fine, would prove little.
      expect
        .soft(
          results.map(({ outcome }) => outcome),
          parser,
        )
        .toEqual(expect.arrayContaining(['accepted', 'refused']));
    }
    // A batch answers 200 for an entry that failed.
    expect(logOf(server).slice(0, 10)).toEqual([]);
  },
);
