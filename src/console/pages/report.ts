import type { Access } from '../access.js';
import { linkTo } from '../address.js';
import { allPages, countEvents } from '../api/events.js';
import { learnNames, personAt } from '../api/people.js';
import { button, h, type Child } from '../dom.js';
import { criteriaOf, filtersIn, spanOf, type Filters, type Pair } from '../filters.js';
import { counted, formatNumber, formatTime, TIME_ZONE } from '../format.js';
import { changing, periodFields } from '../parts/filter-bar.js';
import { badges, callerName, callerRole, emphasisOf } from '../parts/labels.js';
import { aside, card, facts, heading, row, table } from '../parts/layout.js';
import { empty, loaded } from '../parts/states.js';
import { describeSpan } from '../period.js';
import { describeAccess, HOUSEKEEPING } from '../wording.js';
import type { Page } from './page.js';

/** Over a hundred sheets of paper. Past this, the report says that it is not whole. */
const MAX_EVENTS = 3000;

/** To hand to the patient. So it has no ids, search terms or counts of results, which may tell of other patients. */
export const reportPage: Page = {
  title: 'Access report',

  render(parameters, signal) {
    const { patient, period = 'all', from, to } = filtersIn(parameters);
    const filters = { patient, period, from, to };
    const actions = [
      h('a', { class: 'button', href: linkTo('', filters) }, 'Back to activity'),
      button('Print', () => print(), { class: 'primary' }),
    ];
    return [
      heading('Access report', 'Who opened, changed or tried to open this patient’s record.', actions),
      h('div', { class: 'filters' }, periodFields(filters, changing('report', filters))),
      loaded(signal, () => report(filters, signal), 'Collecting the events…'),
    ];
  },
};

async function report(filters: Filters, signal: AbortSignal): Promise<Child> {
  if (filters.patient === undefined) throw new Error('The address names no patient. Find one under Activity.');
  const [now, reference] = [new Date(), `Patient/${filters.patient}`];
  // First, so that the report does not count its own searches.
  const unlisted = await countEvents(
    [...criteriaOf({ ...filters, housekeeping: 'shown' }, now), ['housekeeping', 'true']],
    signal,
  );
  const { accesses, isWhole } = await collect(criteriaOf(filters, now), signal);
  await learnNames([reference, ...accesses.map(({ who }) => who)], signal);

  const [person, span] = [personAt(reference), spanOf(filters, now)];
  const events = counted(accesses.length, 'event');
  const about = facts({
    Born: person?.birthDate,
    Identifier: person?.identifiers.join(', '),
    Period: span ? describeSpan(span) : 'All time',
    Covers: isWhole ? events : h('strong', {}, `Only the newest ${events}. Choose a shorter period to see the rest.`),
    'Not listed': unlisted > 0 && `${counted(unlisted, 'event')} of ${HOUSEKEEPING}`,
    Made: `${formatTime(now, 'moment')}. All times are in ${TIME_ZONE}.`,
  });
  return [
    card(person?.name ?? reference, about),
    accesses.length === 0
      ? empty('No events', 'The trail has nothing about this patient in this period.')
      : [card('By person or system', byCaller(accesses)), card('Events, newest first', chronology(accesses))],
  ];
}

async function collect(criteria: Pair[], signal: AbortSignal) {
  const accesses: Access[] = [];
  for await (const page of allPages(criteria, signal)) {
    accesses.push(...page.accesses);
    if (page.next && accesses.length >= MAX_EVENTS) return { accesses, isWhole: false };
  }
  return { accesses, isWhole: true };
}

function byCaller(accesses: Access[]): HTMLElement {
  const callers = new Map<string, { newest: Access; all: Access[] }>();
  for (const access of accesses) {
    // One system can call in several roles, such as an auditor's and an administrator's.
    const key = `${access.role ?? ''} ${access.who}`;
    const caller = callers.get(key) ?? { newest: access, all: [] };
    caller.all.push(access);
    callers.set(key, caller);
  }
  const busiestFirst = [...callers.values()].sort((one, other) => other.all.length - one.all.length);
  const rows = busiestFirst.map(({ newest, all }) =>
    row([
      callerName(newest),
      callerRole(newest),
      formatNumber(all.length),
      flagged(
        'refused',
        all.filter(({ outcome }) => outcome === 'refused'),
      ),
      flagged(
        'emergency',
        all.filter(({ emergency }) => emergency !== undefined),
      ),
      formatTime(newest.recorded, 'date'),
    ]),
  );
  return table('callers', ['Who', 'Role', 'Events', 'Refused', 'Broken glass', 'Latest'], rows);
}

function flagged(kind: string, { length }: Access[]): Child {
  return length === 0 ? '–' : h('span', { class: `badge ${kind}` }, formatNumber(length));
}

function chronology(accesses: Access[]): HTMLElement {
  const rows = accesses.map((access) => {
    const what = [describeAccess(access), aside(access.emergency)];
    return row([formatTime(access.recorded, 'moment'), callerName(access), what, badges(access)], emphasisOf(access));
  });
  return table('chronology', ['When', 'Who', 'What', 'Outcome'], rows);
}
