import { excerpt } from '../fhir/excerpt.js';
import { refuse } from '../fhir/refusal.js';
import { nearest } from '../fhir/suggest.js';
import { readCursor, signCursor } from '../search/cursor.js';
import { MAX_PAGE_SIZE } from '../search/limits.js';
import type { Position } from '../search/query.js';
import type { Pair } from '../search/parse.js';
import type { Page, Paging } from '../store/store.js';
import type { Context } from './context.js';
import { isPresentation, joinUrl, single, type FhirRequest } from './request.js';

const CURSOR = '_cursor';

type Source = (paging: Paging) => Promise<Page>;

/** The parameters that say what is asked for, without those that say which page, or in what form. */
export function criteriaIn({ query }: FhirRequest): Pair[] {
  return query.filter((pair) => pair[0] !== CURSOR && !isPresentation(pair));
}

/** The criteria of a request that takes only a few fixed ones. Others are refused, or left out when it is lenient. */
export function knownCriteriaIn(request: FhirRequest, known: readonly string[]): Pair[] {
  const criteria = criteriaIn(request).filter(([, value]) => value !== '');
  const [unknown] = criteria.find(([name]) => !known.includes(name)) ?? [];
  if (unknown === undefined || request.lenient) return criteria.filter(([name]) => known.includes(name));
  const likely = nearest(unknown, known);
  const fix = likely === undefined ? `use ${known.join(', ')}` : `did you mean ${likely}?`;
  throw refuse(400, 'not-supported', `There is no parameter ${excerpt(unknown)} here; ${fix}`, { rule: 'parameter' });
}

/** https://hl7.org/fhir/R4/http.html#paging. A link holds all that its page needs, so any process can serve it. */
export class Pager {
  private readonly path: string[];
  private readonly cursor: string | undefined;

  /** `used` is the criteria that were understood, which is what the links repeat. */
  constructor(
    private readonly context: Context,
    private readonly request: FhirRequest,
    private readonly used: readonly Pair[],
  ) {
    this.path = gettable(request.path);
    this.cursor = single(request.query, CURSOR);
  }

  /** A page that holds everything has counted it, and comes with a `total`. A cursor has passed the offset already. */
  async fetch(count: number, from: Source, offset = 0): Promise<Page & { total?: number }> {
    if (count === 0) return { versions: [] };
    if (this.cursor !== undefined) {
      return from({ count, after: readCursor(this.cursor, this.search, this.context.cursorSecret) });
    }
    if (offset > 0) return pageAt(offset, count, from);
    const { versions, next } = await from({ count });
    return { versions, next, total: next ? undefined : versions.length };
  }

  links(next: Position | undefined): { relation: string; url: string }[] {
    const self = { relation: 'self', url: this.url(this.cursor) };
    if (!next) return [self];
    return [self, { relation: 'next', url: this.url(signCursor(next, this.search, this.context.cursorSecret)) }];
  }

  /** What a cursor is bound to. A client may change the size of the pages as it goes. */
  private get search(): string {
    const criteria = this.used.filter(([name]) => name !== '_count').map((pair) => pair.join('='));
    return JSON.stringify([this.context.caller.identity.owner, this.path, criteria.sort()]);
  }

  private url(cursor: string | undefined): string {
    const page: Pair[] = cursor === undefined ? [] : [[CURSOR, cursor]];
    const query = [...this.used, ...this.request.query.filter(isPresentation), ...page];
    return `${this.context.baseUrl}${this.path.length > 0 ? '/' : ''}${joinUrl({ path: this.path, query })}`;
  }
}

async function pageAt(offset: number, count: number, from: Source, after?: Position): Promise<Page> {
  if (offset === 0) return from({ count, after });
  const { versions, next } = await from({ count: Math.min(offset, MAX_PAGE_SIZE), after });
  return next ? pageAt(offset - versions.length, count, from, next) : { versions: [] };
}

/** The path at which GET gives what a POST to `_search` gave. */
function gettable(path: string[]): string[] {
  if (path.at(-1) !== '_search') return path;
  return path.length === 3 ? path.with(-1, '*') : path.slice(0, -1);
}
