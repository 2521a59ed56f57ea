import { referenceTo } from '../../fhir/reference.js';
import { linkTo } from '../address.js';
import { find, type Found, type Person } from '../api/people.js';
import { form, h, replace, type Child } from '../dom.js';
import type { Filters } from '../filters.js';
import { particulars } from './labels.js';
import { aside } from './layout.js';
import { empty, loaded } from './states.js';

const LABEL = 'Find a patient, practitioner or carer by name or identifier';

/** It searches on Enter and not while typing, because every search is recorded and shows people's records. */
export function finder(filters: Filters, signal: AbortSignal): HTMLElement {
  const input = h('input', {
    id: 'find',
    type: 'search',
    placeholder: LABEL,
    'aria-label': LABEL,
    autocomplete: 'off',
  });
  const results = h('div', { class: 'results', 'aria-live': 'polite' });
  const close = () => results.replaceChildren();

  function search(): void {
    const text = input.value.trim();
    if (text === '') close();
    else
      replace(
        results,
        loaded(signal, async () => listOf(await find(text, signal), filters), 'Searching…'),
      );
  }

  const element = form({ class: 'finder', role: 'search' }, search, input, h('button', {}, 'Find'), results);
  input.addEventListener('input', close);
  results.addEventListener('click', ({ target }) => target instanceof HTMLAnchorElement && close());
  document.addEventListener('click', (event) => event.composedPath().includes(element) || close(), { signal });
  element.addEventListener('keydown', (event) => {
    if (event.key === 'Escape') close();
    const stops = [input, ...results.querySelectorAll('a')];
    const at = stops.findIndex((stop) => stop === event.target);
    const next = { ArrowDown: stops[at + 1], ArrowUp: stops[at - 1], Escape: input }[event.key];
    if (next && event.key !== 'Escape') event.preventDefault();
    next?.focus();
  });
  return element;
}

function listOf({ people, systems, hasMore }: Found, filters: Filters): Child {
  if (people.length + systems.length === 0) {
    return empty('Nobody found', 'A name matches from its start. An identifier, or a system’s URI, must be whole.');
  }
  const byName = people.toSorted((one, other) => (one.name ?? '').localeCompare(other.name ?? ''));
  const ofSystem = (who: string) => entry(who, 'System', question('What it did', { ...filters, who }));
  return [
    h(
      'ul',
      {},
      byName.map((person) => personEntry(person, filters)),
      systems.map(ofSystem),
    ),
    hasMore && h('p', { class: 'note' }, 'There may be more. Give more of the name to see them.'),
  ];
}

function personEntry(person: Person, filters: Filters): HTMLElement {
  return entry(person.name ?? referenceTo(person), particulars(person), [
    person.type === 'Patient' && question('Who opened their record', { ...filters, patient: person.id }),
    question('What they opened', { ...filters, who: referenceTo(person) }),
  ]);
}

function entry(name: string, detail: string, questions: Child): HTMLElement {
  return h('li', {}, h('div', {}, h('strong', {}, name), aside(detail)), h('div', { class: 'actions' }, questions));
}

function question(label: string, filters: Filters): HTMLElement {
  return h('a', { class: 'button', href: linkTo('', filters) }, label);
}
