import { findingsIn, type Finding } from '../api/validation.js';
import { button, form, h, replace, type Child } from '../dom.js';
import { counted } from '../format.js';
import { card, field, heading } from '../parts/layout.js';
import { listing } from '../parts/listing.js';
import { loaded } from '../parts/states.js';
import type { Page } from './page.js';

const EXAMPLE = `{
  "resourceType": "Patient",
  "name": [{ "family": "de Vries", "given": "Jan" }],
  "gender": "man",
  "birthdate": "1941-03-12"
}`;

// Made once, so that a draft outlasts a look at another page. Spelling checkers can send text to their makers.
const editor = h('textarea', { id: 'resource', rows: '8', spellcheck: 'false', autocomplete: 'off', required: true });
const profile = h('input', { id: 'profile', placeholder: 'A canonical URL', spellcheck: 'false' });

export const validatePage: Page = {
  title: 'Validate',

  render(_parameters, signal) {
    const result = h('div');

    function check(): void {
      const text = editor.value;
      const load = async () => {
        const findings = await findingsIn(text, profile.value.trim(), signal);
        // On a small screen the answer lands below the fold.
        requestAnimationFrame(() => result.scrollIntoView({ block: 'nearest' }));
        return outcome(text, findings);
      };
      replace(result, loaded(signal, load, 'Validating…'));
    }

    function tryExample(): void {
      editor.value = EXAMPLE;
      check();
    }

    const example = button('Try an example', tryExample, { hidden: editor.value !== '' });
    editor.addEventListener('input', () => (example.hidden = editor.value !== ''), { signal });
    const element = form(
      { class: 'card paste' },
      check,
      field('Resource, in JSON or XML', editor),
      h(
        'div',
        { class: 'filters' },
        field('Profile (optional)', profile),
        example,
        h('button', { class: 'primary', 'aria-keyshortcuts': 'Control+Enter' }, 'Validate'),
      ),
    );
    element.addEventListener('keydown', ({ key, ctrlKey, metaKey }) => {
      if (key === 'Enter' && (ctrlKey || metaKey)) element.requestSubmit();
    });
    return [heading('Validate a resource', 'It is checked as a write would be, and is not stored.'), element, result];
  },
};

function outcome(text: string, findings: Finding[]): Child {
  const count = (wanted: Finding['severity']) => findings.filter(({ severity }) => severity === wanted).length;
  const isValid = count('error') === 0;
  const tally = `${counted(count('error'), 'error')}, ${counted(count('warning'), 'warning')}`;
  const badge = h('span', { class: isValid ? 'badge good' : 'badge refused', role: 'status' }, tally);
  return card(isValid ? 'Valid' : 'Not valid', listing(text, findings), badge);
}
