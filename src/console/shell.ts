import { addressIn, linkTo } from './address.js';
import { button, h, replace } from './dom.js';
import { activityPage } from './pages/activity.js';
import { eventPage } from './pages/event.js';
import { integrityPage } from './pages/integrity.js';
import type { Page } from './pages/page.js';
import { reportPage } from './pages/report.js';
import { validatePage } from './pages/validate.js';
import { heading } from './parts/layout.js';
import { signOut } from './session.js';

const PAGES = new Map([
  ['', activityPage],
  ['event', eventPage],
  ['report', reportPage],
  ['integrity', integrityPage],
  ['validate', validatePage],
]);

/** The other pages are reached from the first. */
const SECTIONS = ['', 'integrity', 'validate'];

const NOT_FOUND: Page = {
  title: 'Not found',
  render: () => heading('There is no such page', h('a', { href: linkTo('') }, 'Go to Activity')),
};

/** Adds the navigation, and shows the page that the address names, now and whenever that changes. */
export function runShell(banner: HTMLElement, main: HTMLElement): void {
  const links = SECTIONS.map((name) => h('a', { href: linkTo(name) }, PAGES.get(name)?.title));
  banner.append(h('nav', {}, links), button('Sign out', leave, { class: 'quiet' }));
  let visit = new AbortController();

  function show(): void {
    visit.abort();
    visit = new AbortController();
    const { page: name, parameters } = addressIn(location.hash);
    const page = PAGES.get(name) ?? NOT_FOUND;
    const section = Math.max(0, SECTIONS.indexOf(name));
    for (const [at, link] of links.entries()) link.ariaCurrent = at === section ? 'page' : null;
    document.title = `${page.title} · careledger`;

    // Someone who changed a filter stays on its control. Anyone else starts at the top of the new page.
    const control = document.activeElement?.closest('.filters [id]')?.id ?? '';
    replace(main, page.render(parameters, visit.signal));
    const focus = document.getElementById(control);
    if (!focus) scrollTo(0, 0);
    (focus ?? main.querySelector('h1'))?.focus({ preventScroll: true });
  }

  addEventListener('hashchange', show);
  addEventListener('keydown', focusFinder);
  show();
}

function leave(): void {
  history.replaceState(null, '', linkTo(''));
  signOut();
}

function focusFinder(event: KeyboardEvent): void {
  const finder = document.getElementById('find');
  if (event.key !== '/' || !finder || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  finder.focus();
}
