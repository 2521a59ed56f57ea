import { refuse } from '../fhir/refusal.js';
import { badValue, tooCostly } from './errors.js';
import { parseInclude, type Include } from './include.js';
import { DEFAULT_PAGE_SIZE, MAX_INCLUDES, MAX_PAGE_SIZE, MAX_SORT_KEYS } from './limits.js';
import type { SearchParameters } from './parameters.js';
import type { SortKey } from './query.js';

const TOTALS = ['none', 'estimate', 'accurate'] as const;
const SUMMARIES = ['true', 'text', 'data', 'count', 'false'] as const;

/** The result parameters of one search: https://hl7.org/fhir/R4/search.html#return */
export class Shape {
  readonly sort: SortKey[] = [];
  readonly includes: Include[] = [];
  /** 0 asks for the total alone. */
  count = DEFAULT_PAGE_SIZE;
  total?: (typeof TOTALS)[number];
  summary?: (typeof SUMMARIES)[number];
  elements?: string[];

  constructor(
    private readonly types: readonly string[],
    private readonly parameters: SearchParameters,
  ) {}

  read(key: string, text: string): void {
    if (key === '_count') this.count = pageSize(text);
    else if (key === '_total') this.total = choose(key, text, TOTALS);
    else if (key === '_summary') this.summary = choose(key, text, SUMMARIES);
    else if (key === '_elements') this.elements = [...(this.elements ?? []), ...listOf(text)];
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
  if (!/^\d+$/.test(text)) throw badValue('_count', text, 'a whole number, 0 or more');
  return Math.min(Number(text), MAX_PAGE_SIZE);
}

function choose<T extends string>(name: string, text: string, choices: readonly T[]): T {
  const chosen = choices.find((choice) => choice === text);
  if (chosen === undefined) throw badValue(name, text, `one of ${choices.join(', ')}`);
  return chosen;
}

function listOf(text: string): string[] {
  return text.split(',').map((item) => item.trim());
}
