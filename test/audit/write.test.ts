import fc from 'fast-check';
import { expect, test } from 'vitest';
import { traceOf } from '../../src/audit/trace.js';
import { EventWrites, writeOfEvent } from '../../src/audit/write.js';
import { Definitions } from '../../src/definitions/definitions.js';
import { entryOf as definitionEntry, libraryOf } from '../../src/definitions/shelf.js';
import { shippedLibrary } from '../../src/definitions/shipped.js';
import { SearchParameters } from '../../src/search/parameters.js';
import { entryOf } from '../../src/store/entry.js';
import { BASE, parameters } from '../search/fixtures.js';

// Few choices of each, so that a run meets the same circumstances again with other particulars.
const oneOf = fc.constantFrom;
const identity = fc.record({
  role: oneOf('system', 'auditor', 'server'),
  client: oneOf('urn:a', 'urn:b'),
  owner: fc.constant('o'),
  own: oneOf([], [], ['Patient/p1'], ['Practitioner/x', 'Practitioner/y']),
  name: oneOf(undefined, undefined, 'Anna'),
  assuranceLevel: oneOf(undefined, undefined, 'high'),
  emergency: oneOf(undefined, undefined, 'collapse'),
});
const version = fc.record({
  type: oneOf('Patient', 'Task', 'AuditEvent'),
  id: oneOf('a', 'b'),
  number: oneOf(1, 2),
  patients: fc.subarray(['p1', 'p2']),
});
const requests = fc.array(identity, { minLength: 1, maxLength: 2 }).chain((identities) => {
  const someone = oneOf(undefined, ...identities);
  const access = fc.record({
    interaction: oneOf(undefined, 'read', 'create'),
    status: oneOf(200, 201, 403, 404),
    reason: oneOf(undefined, 'policy', 'route'),
    versions: fc.array(version, { maxLength: 3 }),
    query: oneOf(undefined, 'Task?x', 'AuditEvent?x'),
    by: oneOf(undefined, undefined, ...identities),
    recipient: oneOf(undefined, undefined, ...identities),
  });
  const origin = fc.record({ identity: someone, address: oneOf(undefined, '10.0.0.1') });
  return fc.array(fc.tuple(origin, access), { minLength: 40, maxLength: 60 });
});

const ofAGuide = Object.entries({
  why: ['string', 'AuditEvent.outcomeDesc'],
  name: ['string', 'AuditEvent.agent.name'],
  family: ['string', 'AuditEvent.agent.name | AuditEvent.outcomeDesc'],
  patient: ['reference', 'AuditEvent.agent.who'],
  trace: ['string', 'AuditEvent.extension.value'],
  busy: ['token', 'AuditEvent.agent.where(%resource.entity.count() > 2).requestor'],
}).map(([code, [type, expression]]) => {
  const url = `http://example.org/${code}`;
  return definitionEntry({ resourceType: 'SearchParameter', url, code, base: ['AuditEvent'], type, expression }, code);
});

function storedForm(write) {
  const { values, keys, ...rest } = entryOf(write);
  return { ...rest, values: JSON.parse(values).sort(), keys: keys.toSorted() };
}

test.each([
  ['shipped', parameters],
  ["a guide's", new SearchParameters(new Definitions([shippedLibrary(), libraryOf(ofAGuide)]), BASE)],
])('an event is stored as if it had been indexed alone, with %s parameters', (_, by) => {
  let time = Date.UTC(2024, 0, 1);
  const commonParts = [];
  const property = fc.property(requests, (run) => {
    const events = new EventWrites(by);
    for (const [origin, access] of run) {
      const write = events.of({ ...origin, trace: traceOf() }, access, ++time);
      const alone = writeOfEvent(JSON.parse(write.version.text), write.version, by);
      expect(storedForm(write)).toEqual(storedForm(alone));
      commonParts.push(write.common);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
  expect(new Set(commonParts).size).toBeLessThan(0.8 * commonParts.length);
});
