import { form, h, replace } from '../dom.js';
import { field } from '../parts/layout.js';
import { failure } from '../parts/states.js';
import { signIn, takeNotice } from '../session.js';

/** https://www.rfc-editor.org/rfc/rfc6750#section-2.1, with or without the scheme that it was copied with. */
const TOKEN = /^(?:Bearer +)?([\w.~+/-]+=*)$/i;

export function signInForm(): HTMLElement {
  const input = h('input', { id: 'token', type: 'password', autocomplete: 'off', required: true, autofocus: true });
  const notice = takeNotice();
  const problem = h('div', {}, notice && failure(new Error(notice)));

  function submit(): void {
    const token = TOKEN.exec(input.value.trim())?.[1];
    if (token === undefined)
      replace(problem, failure(new Error('That is not a token. Paste it whole, and nothing else.')));
    else signIn(token);
  }

  return form(
    { class: 'card sign-in' },
    submit,
    h('h1', {}, 'Sign in'),
    h('p', {}, 'Paste an auditor’s access token. It stays in this tab, and what you look at is recorded under it.'),
    problem,
    field('Access token', input),
    h('button', { class: 'primary' }, 'Sign in'),
    h('p', { class: 'note' }, 'With the built-in issuer: ', h('code', {}, 'careledger token --role auditor')),
  );
}
