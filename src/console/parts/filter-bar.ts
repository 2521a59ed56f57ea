import { linkTo } from '../address.js';
import { h, type Child } from '../dom.js';
import { ACTIONS, DEFAULT_PERIOD, OUTCOMES, PERIODS, type Filters } from '../filters.js';
import { dayText, latest } from '../period.js';
import { HOUSEKEEPING } from '../wording.js';
import { field } from './layout.js';

type Change = (changes: Filters) => void;

/** A control changes only the address. The page follows from that, so Back and a copied link both work. */
export function changing(page: string, filters: Filters): Change {
  return (changes) => (location.hash = linkTo(page, { ...filters, ...changes }));
}

export function filterBar(filters: Filters): HTMLElement {
  const change = changing('', filters);
  const housekeeping = h('input', {
    id: 'housekeeping',
    type: 'checkbox',
    checked: filters.housekeeping !== undefined,
  });
  housekeeping.addEventListener('change', () => change({ housekeeping: housekeeping.checked ? 'shown' : undefined }));
  const search = h('input', {
    id: 'search',
    value: filters.search,
    placeholder: 'e.g. entity-type=Task',
    spellcheck: 'false',
  });
  search.addEventListener('change', () => change({ search: search.value.trim() }));

  return h(
    'div',
    { class: 'filters', role: 'group', 'aria-label': 'Filters' },
    periodFields(filters, change),
    field(
      'Action',
      select('action', ACTIONS, filters.action, (action) => change({ action }), 'Any action'),
    ),
    field(
      'Outcome',
      select('outcome', OUTCOMES, filters.outcome, (outcome) => change({ outcome }), 'Any outcome'),
    ),
    field('More FHIR criteria', search),
    h('label', { class: 'check', title: `Events of ${HOUSEKEEPING}` }, housekeeping, 'Show housekeeping'),
  );
}

export function periodFields({ period = DEFAULT_PERIOD, from, to }: Filters, change: Change): Child {
  function choose(chosen: string): void {
    const now = new Date();
    const dates = { from: dayText(latest(7, 'day', now).start), to: dayText(now) };
    change({ period: chosen, ...(chosen === 'dates' ? dates : { from: undefined, to: undefined }) });
  }
  return [
    field('Period', select('period', PERIODS, period, choose)),
    period === 'dates' && [field('From', dateInput('from', from, change)), field('To', dateInput('to', to, change))],
  ];
}

function select(
  id: string,
  choices: ReadonlyMap<string, { label: string }>,
  chosen: string | undefined,
  choose: (value: string) => void,
  any?: string,
): HTMLElement {
  const options = [...choices].map(([value, { label }]) => h('option', { value, selected: value === chosen }, label));
  const element = h('select', { id }, any && h('option', { value: '' }, any), options);
  element.addEventListener('change', () => choose(element.value));
  return element;
}

/** A date field reports a change for each digit that is typed. So typing counts on Enter, or on leaving the field. */
function dateInput(id: 'from' | 'to', value: string | undefined, change: Change): HTMLElement {
  const input = h('input', { id, type: 'date', value, max: '9998-12-31' });
  const apply = () => input.value !== '' && input.value !== value && change({ [id]: input.value });
  let isTyping = false;
  input.addEventListener('keydown', ({ key }) => (key === 'Enter' ? apply() : (isTyping = true)));
  input.addEventListener('pointerdown', () => (isTyping = false));
  input.addEventListener('change', () => isTyping || apply());
  input.addEventListener('blur', () => isTyping && apply());
  return input;
}
