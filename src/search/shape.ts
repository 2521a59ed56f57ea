import { refuse } from '../fhir/refusal.js';
import { badValue, tooCostly } from './errors.js';
import { parseInclude, type Include } from './include.js';
import { DEFAULT_PAGE_SIZE, MAX_INCLUDES, MAX_OFFSET, MAX_PAGE_SIZE, MAX_SORT_KEYS } from './limits.js';
import type { SearchParameters } from './parameters.js';
import type { SortKey } from './query.js';

const TOTALS = ['none', 'estimate', 'accurate'] as const;

/** The result parameters of one search: https://hl7.org/fhir/R4/search.html#return */
export class Shape {
  readonly sort: SortKey[] = [];
  readonly includes: Include[] = [];
  total?: (typeof TOTALS)[number];
  /** Not in R4, but clients of HAPI page by it. */
  offset = 0;
  private size = DEFAULT_PAGE_SIZE;
  private isCountOnly = false;

  constructor(
    private readonly types: readonly string[],
    private readonly parameters: SearchParameters,
  ) {}

  /** 0 asks for the total alone. */
  get count(): number {
    return this.isCountOnly ? 0 : this.size;
  }

  read(key: string, text: string): void {
    // Which elements to show is decided where a resource is rendered.
    if (key === '_elements') return;
    if (key === '_count') this.size = pageSize(text);
    else if (key === '_offset') this.offset = offsetIn(text);
    else if (key === '_total') this.total = choose(key, text, TOTALS);
    else if (key === '_summary') this.isCountOnly = text === 'count';
    else if (key === '_sort') this.addSort(listOf(text));
    else if (/^_(rev)?include/.test(key)) this.addInclude(key, text);
    else throw refuse(400, 'not-supported', `${key.split(':', 1).join()} takes no modifier`);
  }

  private addSort(texts: string[]): void {
    if (this.sort.length + texts.length > MAX_SORT_KEYS) throw tooCostly(`_sort: at most ${MAX_SORT_KEYS} keys`);
    const keys = texts.map((text) => ({ name: text.replace(/^-/, ''), descending: text.startsWith('-') }));
    for (const { name } of keys) {
      const kinds = this.types.map((type) => this.parameters.named(type, name).type);
      if (kinds.includes('composite') || kinds.includes('special')) {
        throw badValue('_sort', name, 'a parameter whose values have an order');
      }
    }
    this.sort.push(...keys);
  }

  private addInclude(key: string, text: string): void {
    if (this.includes.length === MAX_INCLUDES) throw tooCostly(`At most ${MAX_INCLUDES} of _include and _revinclude`);
    this.includes.push(parseInclude(key, text, this.parameters));
  }
}

export function pageSize(text: string): number {
  return Math.min(wholeNumber('_count', text), MAX_PAGE_SIZE);
}

function offsetIn(text: string): number {
  const offset = wholeNumber('_offset', text);
  if (offset > MAX_OFFSET) throw tooCostly(`_offset: at most ${MAX_OFFSET}; follow the next link to go further`);
  return offset;
}

function wholeNumber(name: string, text: string): number {
  if (!/^\d+$/.test(text)) throw badValue(name, text, 'a whole number, 0 or more');
  return Number(text);
}

function choose<T extends string>(name: string, text: string, choices: readonly T[]): T {
  const chosen = choices.find((choice) => choice === text);
  if (chosen === undefined) throw badValue(name, text, `one of ${choices.join(', ')}`);
  return chosen;
}

function listOf(text: string): string[] {
  return text.split(',').map((item) => item.trim());
}
