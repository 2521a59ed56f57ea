import { h, type Child } from '../dom.js';

export function heading(title: Child, lead: Child, actions?: Child): HTMLElement {
  return h(
    'header',
    { class: 'heading' },
    h('div', {}, h('h1', { tabindex: '-1' }, title), h('p', {}, lead)),
    h('div', { class: 'actions' }, actions),
  );
}

export function card(title: Child, content: Child, corner?: Child): HTMLElement {
  return h('section', { class: 'card' }, h('header', {}, h('h2', {}, title), corner), content);
}

/** Terms with their values. One without a value is left out. */
export function facts(values: Record<string, Child>): HTMLElement {
  const given = Object.entries(values).filter(([, value]) => value);
  return h(
    'dl',
    { class: 'facts' },
    given.map(([term, value]) => [h('dt', {}, term), h('dd', {}, value)]),
  );
}

export function table(kind: string, columns: string[], rows: Child): HTMLTableElement {
  const head = h(
    'tr',
    {},
    columns.map((column) => h('th', { scope: 'col' }, column)),
  );
  return h('table', { class: kind }, h('thead', {}, head), h('tbody', {}, rows));
}

export function row(cells: Child[], kind?: string): HTMLTableRowElement {
  return h(
    'tr',
    { class: kind },
    cells.map((cell) => h('td', {}, cell)),
  );
}

export function field(label: string, control: HTMLElement): HTMLElement {
  return h('div', { class: 'field' }, h('label', { for: control.id }, label), control);
}

/** A second line, in small print. */
export function aside(text: Child): Child {
  return text && h('small', {}, text);
}
