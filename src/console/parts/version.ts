import { stringifyJson } from '../../fhir/json/stringify.js';
import { asObject, asString, type JsonObject } from '../../fhir/json/value.js';
import { referenceOf, type Item } from '../access.js';
import { ApiError, request } from '../api/request.js';
import { differences } from '../differences.js';
import { h, type Child } from '../dom.js';
import { formatTime } from '../format.js';
import { row, table } from './layout.js';
import { empty } from './states.js';

/** One version exactly as it was served, and how it differs from the one before. */
export async function versionView(item: Item, signal: AbortSignal): Promise<Child> {
  const number = Number(item.version);
  const [version, previous] = await Promise.all([
    stored(item, signal),
    number > 1 ? stored({ ...item, version: String(number - 1) }, signal) : undefined,
  ]);
  if (!version) return empty('This version is not on the server', 'It was erased, or the event came from a client.');

  const storedAt = formatTime(asString(asObject(version.meta)?.lastUpdated) ?? '', 'moment');
  return [
    h('h3', {}, number > 1 ? `Differences from version ${number - 1}` : 'Differences'),
    previous
      ? changes(previous, version)
      : note(number > 1 ? 'That version is not on the server.' : 'This is the first version.'),
    h('h3', {}, `Version ${number}, stored ${storedAt}`),
    source(version),
  ];
}

export function source(resource: JsonObject): HTMLElement {
  return h('pre', { class: 'source', tabindex: '0' }, stringifyJson(resource, 2));
}

function changes(previous: JsonObject, version: JsonObject): HTMLElement {
  const rows = differences(previous, version).map(({ path, before, after }) =>
    row([
      h('code', {}, path),
      before ? h('del', {}, before) : note('Absent'),
      after ? h('ins', {}, after) : note('Absent'),
    ]),
  );
  return rows.length > 0
    ? table('differences', ['Element', 'Before', 'After'], rows)
    : note('The content is the same.');
}

function note(text: string): HTMLElement {
  return h('p', { class: 'note' }, text);
}

async function stored(item: Item, signal: AbortSignal): Promise<JsonObject | undefined> {
  try {
    return await request(referenceOf(item), [], { signal });
  } catch (error) {
    if (error instanceof ApiError && [404, 410].includes(error.status)) return undefined;
    throw error;
  }
}
