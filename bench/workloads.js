import { readFileSync } from 'node:fs';

const PATIENTS = 100;
const CARERS_EACH = 20;
const CARERS = PATIENTS * CARERS_EACH;

const example = (name) => JSON.parse(readFileSync(new URL(`../examples/ozo/${name}.json`, import.meta.url), 'utf8'));
const [patient, carer] = ['patient', 'related-person'].map(example);

/** An OZO RelatedPerson that claims its profile, with identifiers of its own. */
function carerOf(patientId, mark, id) {
  const identifier = carer.identifier.map(({ system }) => ({ system, value: `${mark}@example.org` }));
  return { ...carer, id, identifier, patient: { ...carer.patient, reference: `Patient/${patientId}` } };
}

/** New carers go to patients of their own, so that every search keeps exactly 20 hits. */
export function population() {
  const numbers = (count) => Array.from({ length: count }, (_, n) => n);
  return [
    ...numbers(PATIENTS).flatMap((n) => [`p${n}`, `q${n}`].map((id) => ({ ...patient, id }))),
    ...numbers(CARERS).map((n) => carerOf(`p${n % PATIENTS}`, n, `c${n}`)),
  ];
}

/** Each gives its next request whenever it is called. */
export function workloads() {
  const run = Date.now();
  let count = 0;
  const fresh = () => carerOf(`q${++count % PATIENTS}`, `${run}-${count}`);
  const creating = () => ({ resource: fresh(), request: { method: 'POST', url: 'RelatedPerson' } });
  const send = (method, path, body) => ({ method, path, body: JSON.stringify(body) });
  return {
    create: () => send('POST', '/RelatedPerson', fresh()),
    update() {
      const n = ++count % CARERS;
      return send('PUT', `/RelatedPerson/c${n}`, carerOf(`p${n % PATIENTS}`, `${run}-${count}`, `c${n}`));
    },
    read: () => ({ path: `/RelatedPerson/c${(++count * 7) % CARERS}` }),
    search: () => ({ path: `/RelatedPerson?patient=Patient/p${++count % PATIENTS}&_count=${CARERS_EACH}` }),
    transaction: () =>
      send('POST', '', { resourceType: 'Bundle', type: 'transaction', entry: Array.from({ length: 100 }, creating) }),
  };
}
