import { BY_THE_SERVER, countEvents } from './api/events.js';
import { ApiError } from './api/request.js';
import { h, replace } from './dom.js';
import { signInForm } from './pages/sign-in.js';
import { waiting } from './parts/states.js';
import { adoptTokenInLink, currentToken, signOut } from './session.js';
import { runShell } from './shell.js';

/** The client with which `careledger demo` fills a store. */
const DEMO_CLIENT = 'urn:careledger:demo';

const banner = h('header', { class: 'banner' }, h('span', { class: 'brand' }, 'careledger'));
const main = h('main');
replace(document.body, banner, main);

// A link may also be pasted into a tab that is open already.
addEventListener('hashchange', (event) => {
  if (!adoptTokenInLink()) return;
  event.stopImmediatePropagation();
  location.reload();
});

adoptTokenInLink();
if (currentToken() === undefined) main.append(signInForm());
else await open();

/** One request tries the token, and finds out whether the data is made up. */
async function open(): Promise<void> {
  main.append(waiting('Signing in…'));
  try {
    const demoEvents = await countEvents([['agent:identifier', DEMO_CLIENT], BY_THE_SERVER]);
    const notice = h('p', { class: 'demo' }, h('strong', {}, 'Demo data.'), ' Everyone here is made up.');
    if (demoEvents > 0) banner.before(notice);
  } catch (error) {
    if (error instanceof ApiError && error.status === 401) return;
    if (error instanceof ApiError && error.status === 403) {
      signOut(`${error.message}. Use an auditor’s token.`);
      return;
    }
    // Any other fault also meets the page's own requests, which show it with a way to try again.
  }
  runShell(banner, main);
}
