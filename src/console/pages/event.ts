import { isId } from '../../fhir/reference.js';
import { accessOf, referenceOf, type Access, type Item } from '../access.js';
import { learnNames } from '../api/people.js';
import { request } from '../api/request.js';
import { h, type Child } from '../dom.js';
import { formatNumber, formatTime, TIME_ZONE } from '../format.js';
import { badges, callerLink, callerRole, patientLink } from '../parts/labels.js';
import { aside, card, facts, heading } from '../parts/layout.js';
import { loaded } from '../parts/states.js';
import { source, versionView } from '../parts/version.js';
import { describeAccess, describeReason, describeResults } from '../wording.js';
import type { Page } from './page.js';

/** A search can name a thousand, and each name that is shown is an access. */
const MAX_PATIENTS = 10;

export const eventPage: Page = {
  title: 'Event',

  render(parameters, signal) {
    const id = parameters.get('id') ?? '';
    const content = loaded(signal, async () => {
      if (!isId(id)) throw new Error('The address names no event. Choose one under Activity.');
      const access = accessOf(await request(`AuditEvent/${id}`, [], { signal }));
      await learnNames([access.who, ...access.patients.slice(0, MAX_PATIENTS)], signal);
      return h('div', { class: 'columns' }, summary(access), records(access, signal));
    });
    return [heading('Event', h('code', {}, id)), content];
  },
};

function summary(access: Access): HTMLElement {
  const { recorded, patients, query, traceId } = access;
  const unnamed = patients.length - MAX_PATIENTS;
  const details = facts({
    When: [formatTime(recorded, 'moment'), aside(TIME_ZONE)],
    Who: [callerLink(access, {}), aside(callerRole(access))],
    Patient: patients.length > 0 && [
      patients.slice(0, MAX_PATIENTS).map((patient) => h('div', {}, patientLink(patient, {}))),
      aside(unnamed > 0 && `and ${formatNumber(unnamed)} more`),
    ],
    'Reason given': access.emergency ?? access.erasure?.reason,
    Result: describeResults(access),
    'Why it failed': describeReason(access),
    Query: query && queryView(query),
    System: access.client !== access.who && access.client,
    Address: access.address,
    Trace: traceId && h('code', {}, traceId),
  });
  const whole = h('details', {}, h('summary', {}, 'The AuditEvent as stored'), source(access.event));
  return card(describeAccess(access), [details, whole], badges(access));
}

/** The path, and each parameter decoded on a line of its own. */
function queryView(query: string): Child {
  const [path, ...rest] = query.split('?');
  const pairs = [...new URLSearchParams(rest.join('?'))].map((pair) => pair.join('='));
  return [path, ...pairs].map((line) => h('div', {}, h('code', {}, line)));
}

function records({ items, outcome }: Access, signal: AbortSignal): HTMLElement {
  const note =
    outcome === 'allowed'
      ? 'Opening a version is recorded as your own access to it.'
      : 'The request did not succeed, so nothing was shown or stored.';
  return card('Records', [
    items.map((item) => record(item, signal)),
    h('p', { class: 'note' }, items.length > 0 ? note : 'The event names no record.'),
  ]);
}

/** The content is fetched only when it is asked for. */
function record(item: Item, signal: AbortSignal): Child {
  const name = h('code', {}, referenceOf({ ...item, version: undefined }));
  if (item.version === undefined) return h('p', { class: 'record' }, name);
  const label = h('summary', {}, name, ' ', h('span', { class: 'badge' }, `Version ${item.version}`));
  const element = h('details', { class: 'record' }, label);
  const open = () => element.append(loaded(signal, () => versionView(item, signal)));
  element.addEventListener('toggle', open, { once: true });
  return element;
}
