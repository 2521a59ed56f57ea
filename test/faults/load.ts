// Several clients that write and read at once, and keep a journal of what they were told.
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished } from 'vitest';
import { eventually } from '../support/eventually.js';
import { bundle, entry, identified, patient, task, urn } from '../support/resources.js';
import { FHIR_JSON, resourcesIn } from '../support/server.js';
import { draw } from './form.js';

const CLIENTS = 8;
const REQUESTS_EACH = 20_000;

/** Past this, a request counts as hung. The store's own deadline is 10 seconds for each step. */
const PATIENCE_MS = 60_000;

export const TRANSACTION_SIZE = 3;

/** One request. `mark` is in every resource that it writes, and in no other request's. */
export interface Attempt {
  kind: string;
  mark: string;
  /** Chosen by the client, so that its events can be found even if no answer came. */
  traceId: string;
  baseUrl: string;
  /** Absent while it is under way. */
  status?: number | 'unreachable' | 'hung';
  /** The versions that the answer named. */
  versions: string[];
}

export const nameOf = ({ resourceType, id, meta }) => `${resourceType}/${id}/_history/${meta.versionId}`;
export const markOf = ({ meta }) => meta.source;
export const succeeded = ({ status }: Attempt) => status === 200 || status === 201;

const marked = (source) => ({ meta: { source } });
const hot = (mark, turn) => task({ id: `hot-${turn % 3}`, ...marked(mark) });

/** Each gives a request. The clients take their turns at about the same time, and so contend for the same resources. */
const KINDS = {
  create: (mark) => ({ method: 'POST', path: 'Task', body: task(marked(mark)) }),
  update: (mark, turn) => ({ method: 'PUT', path: `Task/hot-${turn % 3}`, body: hot(mark, turn) }),
  ifMatch: (mark, _turn, seen) => ({
    method: 'PUT',
    path: 'Task/counter',
    headers: { 'If-Match': `W/"${seen}"` },
    body: task({ id: 'counter', description: `after ${seen}`, ...marked(mark) }),
  }),
  ifNoneExist: (mark, turn) => ({
    method: 'POST',
    path: 'Patient',
    headers: { 'If-None-Exist': `identifier=person-${turn >> 3}` },
    body: patient({ ...identified(`person-${turn >> 3}`), ...marked(mark) }),
  }),
  transaction: (mark, turn) => ({
    method: 'POST',
    path: '',
    body: bundle('transaction', [
      entry('POST', 'Patient', patient(marked(mark)), { fullUrl: urn(1) }),
      entry('POST', 'Task', task({ for: { reference: urn(1) }, ...marked(mark) })),
      entry('PUT', `Task/hot-${turn % 3}`, hot(mark, turn)),
    ]),
  }),
  read: () => ({ method: 'GET', path: 'Task/counter' }),
  search: () => ({ method: 'GET', path: 'Task?status=requested&_count=5' }),
};

export class Load {
  readonly journal: Attempt[] = [];
  private readonly clients: Promise<void>[];
  private stopped = false;
  /** The newest version of Task/counter that any client has seen. */
  private seen = 1;

  /** The clients are shared out over the servers, which must keep their addresses. */
  static async start(servers, token = servers[0].system.token) {
    await eventually(() => servers[0].system.save(task({ id: 'counter', description: 'after 0', ...marked('start') })));
    return new Load(
      servers.map(({ baseUrl }) => baseUrl),
      token,
    );
  }

  private constructor(
    private readonly baseUrls: string[],
    private readonly token: string,
  ) {
    const kinds = draw(fc.noBias(fc.constantFrom(...Object.keys(KINDS))), 997);
    this.clients = Array.from({ length: CLIENTS }, async (_, client) => {
      for (let turn = 0; turn < REQUESTS_EACH && !this.stopped; turn++) {
        const attempt = await this.send(kinds[(turn * CLIENTS + client) % kinds.length], client, turn);
        if (attempt.status === 503 || attempt.status === 'unreachable') await sleep(100);
      }
    });
    onTestFinished(() => void (this.stopped = true));
  }

  /** Waits until so many new requests have succeeded, and among them every kind at every server. */
  async flows(requests = 0) {
    const from = this.journal.length;
    await eventually(() => {
      const done = this.journal.slice(from).filter(succeeded);
      expect(done.length).toBeGreaterThan(requests);
      expect(new Set(done.map(({ baseUrl, kind }) => baseUrl + kind)).size).toBe(
        this.baseUrls.length * Object.keys(KINDS).length,
      );
    });
  }

  /** Waits until a request that is under way, or a later one, ends like this. */
  async meets(status: Attempt['status']) {
    const earlier = new Set(this.journal.filter((attempt) => attempt.status !== undefined));
    await eventually(() =>
      expect(this.journal.filter((attempt) => !earlier.has(attempt)).map((attempt) => attempt.status)).toContain(
        status,
      ),
    );
  }

  async stop() {
    this.stopped = true;
    await Promise.all(this.clients);
    return this.journal;
  }

  private async send(kind, client, turn) {
    const baseUrl = this.baseUrls[client % this.baseUrls.length];
    const traceId = randomBytes(16).toString('hex');
    const traceparent = `00-${traceId}-${traceId.slice(16)}-00`;
    const attempt: Attempt = { kind, baseUrl, traceId, mark: `${kind}-${client}-${turn}`, versions: [] };
    const { method, path, headers, body } = KINDS[kind](attempt.mark, turn, this.seen);
    this.journal.push(attempt);
    try {
      const response = await fetch(`${baseUrl}/${path}`, {
        method,
        headers: { Authorization: `Bearer ${this.token}`, 'Content-Type': FHIR_JSON, traceparent, ...headers },
        body: JSON.stringify(body),
        signal: AbortSignal.timeout(PATIENCE_MS),
      });
      const answer = await response.json();
      attempt.status = response.status;
      if (response.ok) attempt.versions = versionsIn(answer);
      if (answer.id === 'counter') this.seen = Math.max(this.seen, Number(answer.meta.versionId));
    } catch (error) {
      attempt.status = error.name === 'TimeoutError' ? 'hung' : 'unreachable';
    }
    return attempt;
  }
}

function versionsIn(answer) {
  if (answer.type === 'transaction-response') return answer.entry.map(({ response }) => response.location);
  return (answer.type === 'searchset' ? resourcesIn(answer) : [answer]).map(nameOf);
}
