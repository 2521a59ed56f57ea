import type { Field, Position, SortKey, Value } from '../../search/query.js';
import type { Row } from '../entry.js';
import { clockOf, timeAt } from '../order.js';

/** A cursor carries the texts that it sorts by, and has to fit in a URL. */
const MAX_SORT_TEXT = 200;

/** Where a row stands: what it has for each sort key, or its time when there are none; then its id and type. */
export function placeOf(row: Row, sort: readonly SortKey[]): Position {
  const fields = sort.length > 0 ? sort.map((key) => fieldOf(row, key)) : [timeAt(row.position)];
  return [...fields, row.id, row.type];
}

/** What has no value comes last in either direction. Ties go the way of the first key. */
export function comparePlaces(a: Position, b: Position, sort: readonly SortKey[]): number {
  for (const [part, left] of a.entries()) {
    const right = b[part] ?? null;
    if (left === right) continue;
    if (left === null || right === null) return left === null ? 1 : -1;
    const descending = (sort[part] ?? sort[0])?.descending ?? true;
    return left < right === descending ? 1 : -1;
  }
  return 0;
}

/** Of several values, the one that comes first in this direction: https://hl7.org/fhir/R4/search.html#sort */
function fieldOf(row: Row, { name, descending }: SortKey): Field | null {
  if (name === '_id') return row.id;
  if (name === clockOf(row.type)) return timeAt(row.position);
  const fields = (row.index.get(name) ?? []).map((value) => leadingEnd(value, descending));
  return fields.length > 0 ? fields.reduce((best, field) => (field < best === descending ? best : field)) : null;
}

function leadingEnd([first = '', second]: Value, descending: boolean): Field {
  if (typeof first === 'string') return first.slice(0, MAX_SORT_TEXT);
  return descending && typeof second === 'number' ? second : first;
}
