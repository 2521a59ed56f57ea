import { expect, onTestFinished, test, vi } from 'vitest';
import { AddressLimit, RateLimit } from '../../src/access/rate-limit.js';
import { startGuarded, SYSTEM } from './guarded.js';

async function limitedTo(rateLimit, more = {}) {
  const server = await startGuarded(() => ({ rateLimit, ...more }));
  onTestFinished(server.close);
  return server;
}

async function statusesOf(times, send) {
  const responses = await Promise.all(Array.from({ length: times }, (_, turn) => send(turn)));
  return responses.map(({ status }) => status).sort();
}

const FIVE = { requests: 5, per: '1h' };
const fiveThen429 = (status) => [...Array(5).fill(status), ...Array(15).fill(429)];

test('a budget refills evenly, and no further than its size', () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const limit = new RateLimit({ requests: 2, per: '10s' });
  const take = (times) => Array.from({ length: times }, () => limit.take('a'));
  expect(take(3)).toEqual([0, 0, 5]);
  vi.advanceTimersByTime(5000);
  expect(take(2)).toEqual([0, 5]);
  vi.advanceTimersByTime(3_600_000);
  expect(take(3)).toEqual([0, 0, 5]);
});

test('many addresses together get ten times the budget of one', () => {
  const limit = new AddressLimit(FIVE);
  const waits = Array.from({ length: 200 }, (_, host) => limit.take(`192.0.2.${host}`));
  expect(waits.filter((wait) => wait === 0)).toHaveLength(50);
});

test("a caller's limit covers all of their tokens, and nobody else", async () => {
  const server = await limitedTo({ caller: FIVE });
  expect(await statusesOf(20, () => server.holding(SYSTEM).get('/Task'))).toEqual(fiveThen429(200));
  const { headers } = await server.holding(SYSTEM).get('/Task').expect(429);
  expect(Number(headers['retry-after'])).toBeGreaterThan(600);
  await server.holding({ system_id: 'did:web:other.example' }).get('/Task').expect(200);
});

test('requests without a token fill neither the trail nor the budget of a new, good token', async () => {
  const server = await limitedTo({ failures: FIVE });
  expect(await statusesOf(20, () => server.anonymous.get('/Task'))).toEqual(fiveThen429(401));
  await server.holding(SYSTEM).get('/Task').expect(200);
  expect(await server.auditor.find('/AuditEvent?outcome=4&subtype=search')).toHaveLength(5);
});

test('made-up tokens do not flood the node, nor lock out a token that was good before', async () => {
  const server = await limitedTo({ failures: FIVE }, { cacheFor: '0s' });
  const regular = server.holding(SYSTEM);
  await regular.get('/Task').expect(200);
  expect(await statusesOf(20, (turn) => server.bearing(`guess-${turn}`).get('/Task'))).toEqual(fiveThen429(401));
  expect(server.node.asked).toHaveLength(1 + 5);
  await regular.get('/Task').expect(200);
  await server.system.get('/Task').expect(200);
});
