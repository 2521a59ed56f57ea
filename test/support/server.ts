import supertest from 'supertest';
import { afterAll, beforeAll } from 'vitest';
import { openTokens } from '../../src/issuer/tokens.js';
import { listen } from '../../src/server/listen.js';
import { checkSettings } from '../../src/settings/check.js';

export const FHIR_JSON = 'application/fhir+json';

/** Requests below a FHIR base under one token. Each is a supertest request, so more can be chained to it. */
export function clientOf(baseUrl, token) {
  const send = (method) => (path, body?) => {
    const request = supertest(baseUrl)[method](path.replace(baseUrl, '')).accept(FHIR_JSON).buffer(true);
    if (token) request.set('Authorization', `Bearer ${token}`);
    return body === undefined ? request : request.type(FHIR_JSON).send(body);
  };
  const [get, head, post, put, patch] = ['get', 'head', 'post', 'put', 'patch'].map(send);
  return {
    token,
    get,
    head,
    post,
    put,
    patch,
    delete: send('delete'),
    /** Stores a resource, under its own id if it has one, and gives it back as stored. */
    async save(resource) {
      const { resourceType, id } = resource;
      const { status, body } = await (id
        ? put(`/${resourceType}/${id}`, resource)
        : post(`/${resourceType}`, resource));
      if (status >= 300) throw new Error(`Could not store a ${resourceType}: ${status} ${JSON.stringify(body)}`);
      return body;
    },
    /** The resources on the first page of a search or history. */
    async find(path) {
      const { status, body } = await get(path);
      if (status !== 200) throw new Error(`${path} gave ${status} ${JSON.stringify(body)}`);
      return resourcesIn(body);
    },
    /** The resources on all its pages. */
    async findAll(path) {
      const found = [];
      for (let url = path; url;) {
        const { body } = await get(url).expect(200);
        found.push(...resourcesIn(body));
        url = nextOf(body);
      }
      return found;
    },
  };
}

export const resourcesIn = (bundle) => (bundle.entry ?? []).map(({ resource }) => resource);
export const idsOf = (resources) => resources.map(({ id }) => id).sort();
export const nextOf = (bundle) => bundle.link.find(({ relation }) => relation === 'next')?.url;

/** The errors in an OperationOutcome, each as `rule at path`. */
export const errorsIn = (outcome) =>
  outcome.issue
    .filter(({ severity }) => severity === 'error')
    .map(({ details, expression }) => [details.coding?.[0].code, ...(expression ?? [])].join(' at '));

/** A client for each role, and `as({ user })` for people, with tokens from the issuer's key in a data folder. */
export async function clientsOf(baseUrl, data) {
  const tokens = await openTokens(data);
  const as = async (order) => clientOf(baseUrl, await tokens.mint(order));
  const [system, auditor, admin] = await Promise.all(['system', 'auditor', 'admin'].map((role) => as({ role })));
  return { as, system, auditor, admin, anonymous: clientOf(baseUrl, undefined) };
}

/** A server in this process, on a free port. `place` is a fresh `{ data, url }` from one of `stores`. */
export async function startServer({ data, url }, more = {}) {
  const settings = checkSettings({ port: 0, data, ...(url && { store: url }), log: { level: 'error' }, ...more });
  const { baseUrl, close } = await listen(settings);
  return { baseUrl, origin: new URL(baseUrl).origin, settings, close, ...(await clientsOf(baseUrl, data)) };
}

/** One server for the tests of the enclosing `describe`. Its members are there once they run. */
export function useServer(store, more = {}) {
  const server = {} as Awaited<ReturnType<typeof startServer>>;
  beforeAll(async () => void Object.assign(server, await startServer(await store.fresh(), more)));
  afterAll(() => server.close?.());
  return server;
}
