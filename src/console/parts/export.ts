import { stringifyJson } from '../../fhir/json/stringify.js';
import type { Access } from '../access.js';
import { allPages } from '../api/events.js';
import { learnNames, nameOf } from '../api/people.js';
import { CSV_HEAD, csvRow } from '../csv.js';
import { button, h, replace } from '../dom.js';
import type { Pair } from '../filters.js';
import { counted } from '../format.js';
import { dayText } from '../period.js';
import { download } from './download.js';
import { failure } from './states.js';

interface Format {
  name: string;
  type: string;
  head: string;
  lines(accesses: Access[], signal: AbortSignal): Promise<string[]>;
}

const FORMATS: Format[] = [
  {
    name: 'CSV',
    type: 'text/csv',
    head: CSV_HEAD,
    async lines(accesses, signal) {
      await learnNames(
        accesses.map(({ who }) => who),
        signal,
      );
      return accesses.map((access) => csvRow(access, nameOf));
    },
  },
  {
    name: 'NDJSON',
    type: 'application/fhir+ndjson',
    head: '',
    lines: (accesses) => Promise.resolve(accesses.map(({ event }) => `${stringifyJson(event)}\n`)),
  },
];

/** Buttons that save every event that matches. A file is offered whole or not at all. */
export function exporter(criteria: Pair[], leaving: AbortSignal): HTMLElement {
  const status = h('span', { class: 'note', role: 'status' });
  const buttons = FORMATS.map((format) => button(`Export ${format.name}`, () => run(format)));
  const element = h('div', { class: 'actions' }, status, buttons);

  async function run(format: Format): Promise<void> {
    const cancel = new AbortController();
    const stop = button('Cancel', () => cancel.abort());
    const signal = AbortSignal.any([leaving, cancel.signal]);
    replace(element, status, stop);
    stop.focus();
    try {
      const { file, count } = await collect(format, criteria, signal, (text) => replace(status, text));
      download(`careledger-events-${dayText(new Date())}.${format.name.toLowerCase()}`, file);
      replace(status, `Exported ${counted(count, 'event')}`);
    } catch (error) {
      replace(status, signal.aborted ? 'Cancelled' : failure(error));
    }
    replace(element, status, buttons);
    buttons[FORMATS.indexOf(format)]?.focus();
  }
  return element;
}

async function collect(format: Format, criteria: Pair[], signal: AbortSignal, report: (progress: string) => void) {
  // A Blob for each page, as the browser may keep those on disk.
  const parts = [new Blob([format.head])];
  let count = 0;
  report('Exporting…');
  for await (const { accesses } of allPages(criteria, signal)) {
    parts.push(new Blob(await format.lines(accesses, signal)));
    count += accesses.length;
    report(`${counted(count, 'event')} so far…`);
  }
  return { file: new Blob(parts, { type: format.type }), count };
}
