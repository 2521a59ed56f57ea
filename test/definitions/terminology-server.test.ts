import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { TerminologyServer } from '../../src/definitions/terminology/server.js';
import { definitionsOf } from './fixtures.js';

const system = 'http://snomed.info/sct';
const FINDINGS = 'http://hl7.org/fhir/ValueSet/clinical-findings';

let requests;
let respond;

const mock = createServer(async (request, response) => {
  const { parameter } = await json(request);
  const input = Object.fromEntries(parameter.map(({ name, ...value }) => [name, Object.values(value)[0]]));
  requests.push({ path: request.url, ...input });
  respond(response, input);
});
await once(mock.listen(0, '127.0.0.1'), 'listening');

const reply = (response, ...parameter) => response.end(JSON.stringify({ resourceType: 'Parameters', parameter }));
const result = (valueBoolean) => ({ name: 'result', valueBoolean });

function connect(settings = {}) {
  const url = `http://127.0.0.1:${mock.address().port}/fhir/`;
  return definitionsOf([], new TerminologyServer({ url, ...settings })).terminology;
}

beforeEach(() => {
  requests = [];
  respond = (response, { coding }) => reply(response, result(coding.code === '1'));
});

afterAll(() => {
  mock.closeAllConnections();
  mock.close();
});

describe('with a terminology server', () => {
  it('each undecided code is asked once, and the answer is remembered', async () => {
    const terminology = connect();
    const check = () => ['1', '2', '1'].map((code) => terminology.checkCode({ system, code }).answer);
    expect(check()).toEqual(['unknown', 'unknown', 'unknown']);
    expect(await terminology.withServer(check)).toEqual(['yes', 'no', 'yes']);
    expect(await terminology.withServer(check)).toEqual(['yes', 'no', 'yes']);
    expect(requests.map(({ path }) => path)).toEqual(Array(2).fill('/fhir/CodeSystem/$validate-code'));
  });

  it('a loaded value set sends its filters, and another its URL', async () => {
    const terminology = connect();
    const ask = (url) => terminology.withServer(() => terminology.valueSet(url).check({ system, code: '1' }).answer);
    expect([await ask(FINDINGS), await ask(`${system}?fhir_vs=isa/2|7`)]).toEqual(['yes', 'yes']);
    expect(requests[0].valueSet.compose.include).toEqual([
      { system, filter: [{ property: 'concept', op: 'is-a', value: '404684003' }] },
    ]);
    expect(requests[1]).toMatchObject({
      path: '/fhir/ValueSet/$validate-code',
      url: `${system}?fhir_vs=isa/2`,
      valueSetVersion: '7',
    });
  });

  it('no code of another system leaves the process', async () => {
    const terminology = connect();
    const verdict = await terminology.withServer(() => terminology.checkCode({ system: 'urn:local', code: '1' }));
    expect([verdict.answer, requests]).toEqual(['unknown', []]);
  });

  it('a question that an answer raises is asked too', async () => {
    const terminology = connect();
    const answerTo = (code) => terminology.checkCode({ system, code }).answer;
    expect(await terminology.withServer(() => answerTo('1') === 'yes' && answerTo('2'))).toBe('no');
  });

  const lacking = { name: 'issues', resource: { resourceType: 'OperationOutcome', issue: [{ code: 'not-found' }] } };

  it.each([
    ['fails', (response) => response.writeHead(500).end(), 'answered with status 500'],
    ['sends no JSON', (response) => response.end('<html>'), 'gave no readable answer'],
    ['sends no result', (response) => reply(response), 'could not tell'],
    ['lacks the code system', (response) => reply(response, result(false), lacking), 'could not tell'],
    ['hangs', () => undefined, 'did not answer in time'],
  ])('the code stays unknown when the server %s, and is asked again later', async (_case, fault, reason) => {
    const terminology = connect({ timeoutMs: 1000 });
    const check = () => terminology.checkCode({ system, code: '1' });
    const recover = respond;
    respond = fault;
    expect(await terminology.withServer(check)).toEqual({
      answer: 'unknown',
      reason: `the terminology server ${reason}`,
    });
    respond = recover;
    expect((await terminology.withServer(check)).answer).toBe('yes');
  });
});
