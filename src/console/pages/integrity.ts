import { lastCheckpoint, verifyTrail, type Checkpoint, type Verdict } from '../api/seals.js';
import { button, h, replace, type Child } from '../dom.js';
import { counted, formatNumber, formatTime } from '../format.js';
import { download } from '../parts/download.js';
import { card, facts, heading } from '../parts/layout.js';
import { empty, loaded } from '../parts/states.js';
import type { Page } from './page.js';

export const integrityPage: Page = {
  title: 'Integrity',

  render(_parameters, signal) {
    const checkpoint = loaded(signal, async () => checkpointView(await lastCheckpoint(signal)));
    return [
      heading('Is the trail intact?', 'Events are numbered, chained and signed, so a change to any of them shows.'),
      h('div', { class: 'columns' }, card('Last checkpoint', checkpoint), verification(signal)),
    ];
  },
};

function checkpointView(checkpoint: Checkpoint | undefined): Child {
  if (!checkpoint) return empty('Nothing is sealed yet', 'Events are sealed shortly after they are stored.');
  const { sequence, sealedAt, keyId, token } = checkpoint;
  const save = () => download(`careledger-checkpoint-${sequence}.txt`, new Blob([token, '\n']));
  return [
    facts({
      Covers: `${formatNumber(sequence)} events and versions`,
      Sealed: formatTime(sealedAt, 'moment'),
      Key: h('code', { class: 'key' }, keyId),
    }),
    h(
      'p',
      { class: 'note' },
      'Keep a copy outside this server. It shows if the trail is ever cut short or rewritten, by anyone.',
    ),
    h('div', { class: 'actions' }, button('Save the checkpoint', save)),
  ];
}

function verification(signal: AbortSignal): HTMLElement {
  const explanation =
    'The server reads every sealed event and every version that they wrote, and checks them against the signatures.';
  const result = h('div', { 'aria-live': 'polite' }, empty('Not verified yet', explanation));

  function verify(): void {
    if (result.querySelector('[aria-busy]')) return;
    replace(
      result,
      loaded(signal, async () => verdictView(await verifyTrail(signal)), 'Verifying. A long trail takes a while…'),
    );
  }
  return card('Verification', result, button('Verify the trail', verify, { class: 'primary' }));
}

function verdictView({ intact, events, versions, unsealed, fault, unknownKeys }: Verdict): Child {
  const checked = `${counted(events, 'event')} and ${counted(versions, 'version')}`;
  return [
    h(
      'div',
      { class: intact ? 'verdict good' : 'verdict bad' },
      h('h3', {}, intact ? 'The trail is intact' : 'The trail is not intact'),
      h('p', {}, intact ? `${checked} are as they were stored.` : fault),
    ),
    unknownKeys.map(unknownKey),
    facts({
      Verified: formatTime(new Date(), 'moment'),
      'Not sealed yet': unsealed > 0 && `${formatNumber(unsealed)} of these, which no signature covers yet`,
    }),
  ];
}

function unknownKey(keyId: string): HTMLElement {
  const advice = ' has signed, and this server cannot vouch for it. Check that it belongs to another of your servers.';
  return h('div', { class: 'notice caution' }, h('p', {}, 'The key ', h('code', {}, keyId), advice));
}
