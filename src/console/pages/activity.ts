import { linkTo } from '../address.js';
import { activityOf } from '../api/activity.js';
import { learnNames, nameOf, personAt } from '../api/people.js';
import { h, replace, type Child } from '../dom.js';
import { criteriaOf, filtersIn, type Filters } from '../filters.js';
import { eventList } from '../parts/event-list.js';
import { exporter } from '../parts/export.js';
import { filterBar } from '../parts/filter-bar.js';
import { finder } from '../parts/finder.js';
import { callerName, particulars } from '../parts/labels.js';
import { card, heading } from '../parts/layout.js';
import { overview } from '../parts/overview.js';
import { failure, loaded } from '../parts/states.js';
import type { Page } from './page.js';

export const activityPage: Page = {
  title: 'Activity',

  render(parameters, signal) {
    const filters = filtersIn(parameters);
    const top = h('div', {}, question(filters));
    const asked = [filters.who ?? '', filters.patient ? `Patient/${filters.patient}` : ''];
    // The references stand in until the names come. If those fail, so does the list, which says why.
    const named = learnNames(asked, signal).then(
      () => retitle(top, filters),
      () => undefined,
    );
    return [top, finder(filters, signal), filterBar(filters), answer(filters, named, signal)];
  },
};

function retitle(top: HTMLElement, filters: Filters): void {
  const hadFocus = top.contains(document.activeElement);
  replace(top, question(filters));
  if (hadFocus) top.querySelector('h1')?.focus();
}

function answer(filters: Filters, named: Promise<void>, signal: AbortSignal): Child {
  const now = new Date();
  try {
    const criteria = criteriaOf(filters, now);
    return loaded(signal, async () => {
      await named;
      // The list first: it is quick, and if the filters are at fault then one message is enough.
      const list = await eventList(criteria, filters, signal);
      return [
        loaded(signal, async () => overview(await activityOf(filters, now, signal), filters), 'Counting…'),
        card('Events', list, exporter(criteria, signal)),
      ];
    });
  } catch (error) {
    return failure(error, h('a', { class: 'button', href: linkTo('') }, 'Clear the filters'));
  }
}

function question(filters: Filters): HTMLElement {
  const { patient, who, period, from, to } = filters;
  const patientReference = patient && `Patient/${patient}`;
  const patientName = patientReference && (nameOf(patientReference) ?? patientReference);
  const caller = who && callerName({ who });
  const chips = [
    patientName && chip(patientName, patientReference, { ...filters, patient: undefined }),
    caller && chip(caller, who, { ...filters, who: undefined }),
  ];
  const report = linkTo('report', { patient, period, from, to });
  return heading(
    titleFor(patientName, caller),
    (patient ?? who) ? chips : 'Every read, write and refusal on this server.',
    patient && h('a', { class: 'button primary', href: report }, 'Access report'),
  );
}

function titleFor(patient: string | undefined, caller: string | undefined): Child {
  const name = (text: string) => h('bdi', {}, text);
  if (patient && caller) return ['What did ', name(caller), ' open about ', name(patient), '?'];
  if (patient) return ['Who opened the record of ', name(patient), '?'];
  return caller ? ['What did ', name(caller), ' open?'] : 'Activity';
}

function chip(name: string, reference: string, without: Filters): HTMLElement {
  const person = personAt(reference);
  const remove = h('a', { href: linkTo('', without), 'aria-label': `Remove the filter on ${name}` }, '×');
  return h('span', { class: 'chip' }, h('strong', {}, name), person && particulars(person), remove);
}
