import type { Access } from '../access.js';
import { linkTo } from '../address.js';
import { newestFirst, searchEvents, type Page } from '../api/events.js';
import { learnNames } from '../api/people.js';
import { append, button, h, replace, type Child } from '../dom.js';
import type { Filters, Pair } from '../filters.js';
import { counted, formatNumber, formatTime } from '../format.js';
import { describeAccess, describeReason, describeResults } from '../wording.js';
import { badges, callerLink, callerRole, emphasisOf, patientLink } from './labels.js';
import { aside, row, table } from './layout.js';
import { empty, failure } from './states.js';

/** The trail records each page with every event on it, so a page holds a few screens and no more. */
const PAGE_SIZE = 30;

/** The newest events that match, with a button for older ones. */
export async function eventList(criteria: Pair[], filters: Filters, signal: AbortSignal): Promise<Child> {
  const first = await pageWithNames(newestFirst(criteria, PAGE_SIZE), filters, signal);
  if (first.accesses.length === 0) {
    const href = linkTo('', { ...filters, period: 'all', from: undefined, to: undefined });
    const widen = filters.period !== 'all' && h('a', { class: 'button', href }, 'Search all time');
    return empty('No events match', 'Try a longer period, or remove a filter.', widen);
  }

  const list = table('event-list', ['When', 'Who', 'What', 'Patient', 'Outcome'], []);
  const body = list.tBodies[0] ?? list;
  const foot = h('footer');

  function add({ accesses, next }: Page): void {
    append(
      body,
      accesses.map((access) => eventRow(access, filters)),
    );
    const shown = counted(body.children.length, 'event');
    replace(foot, h('p', { class: 'note' }, next ? `The newest ${shown}` : `${shown} in all`), next && older(next));
  }

  function older(search: Pair[]): HTMLElement {
    const element = button('Show older', async () => {
      element.disabled = true;
      try {
        const firstNew = body.children.length;
        add(await pageWithNames(search, filters, signal));
        body.children[firstNew]?.querySelector('a')?.focus();
      } catch (error) {
        replace(foot, failure(error, older(search)));
      }
    });
    return element;
  }

  add(first);
  return [list, foot];
}

async function pageWithNames(search: Pair[], filters: Filters, signal: AbortSignal): Promise<Page> {
  const page = await searchEvents(search, signal);
  await learnNames(
    page.accesses.flatMap((access) => [access.who, shownPatient(access, filters) ?? '']),
    signal,
  );
  return page;
}

function eventRow(access: Access, filters: Filters): HTMLElement {
  const { id, recorded, patients, emergency } = access;
  const patient = shownPatient(access, filters);
  return row(
    [
      h('time', { datetime: recorded }, formatTime(recorded, 'date'), aside(formatTime(recorded, 'time'))),
      [callerLink(access, filters), aside(callerRole(access))],
      [
        h('a', { class: 'open', href: linkTo('event', { id }) }, describeAccess(access)),
        aside(emergency ?? describeReason(access) ?? describeResults(access)),
      ],
      [
        patient && patientLink(patient, filters),
        aside(patients.length > 1 && `and ${formatNumber(patients.length - 1)} more`),
      ],
      badges(access),
    ],
    emphasisOf(access),
  );
}

/** Of the many that a search can name: the one asked about, or else the first. */
function shownPatient({ patients }: Access, { patient = '' }: Filters): string | undefined {
  return patients.find((reference) => reference === `Patient/${patient}`) ?? patients[0];
}
