import { refuse, Refusal } from '../../../fhir/refusal.js';
import { readCursor, signCursor } from '../../../search/cursor.js';
import type { Position } from '../../../search/query.js';
import type { Context } from '../../context.js';
import { joinUrl, single, type FhirRequest } from '../../request.js';

const TICKET = '_ticket';

/** An export, or a place in one of its files. A URL holds all of it, so nothing is stored and any process can serve it. */
export interface Ticket {
  /** The kick-off request, below the FHIR base. */
  asked: string;
  /** The export has the versions that were current at this time. */
  time: number;
  /** The file. Without it, the ticket is for the manifest. */
  type?: string;
  after?: Position;
}

/** Whether a request is for the manifest or a file, neither of which is a resource. */
export function hasTicket({ path, query }: FhirRequest): boolean {
  return path.at(-1) === '$export' && query.some(([name]) => name === TICKET);
}

export function requestFor(context: Context, { asked, time, type, after = [] }: Ticket): FhirRequest {
  const signed = signCursor([asked, time, type ?? null, ...after], holder(context), context.cursorSecret);
  return { method: 'GET', path: ['$export'], query: [[TICKET, signed]] };
}

export function urlFor(context: Context, ticket: Ticket): string {
  return `${context.baseUrl}/${joinUrl(requestFor(context, ticket))}`;
}

export function ticketIn(context: Context, { query }: FhirRequest): Ticket {
  try {
    const [asked, time, type, ...after] = readCursor(
      single(query, TICKET) ?? '',
      holder(context),
      context.cursorSecret,
    );
    return {
      asked: String(asked),
      time: Number(time),
      type: typeof type === 'string' ? type : undefined,
      after: after.length > 0 ? after : undefined,
    };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const message = 'This caller started no such export. Use the URL unchanged, or start another';
    throw refuse(404, 'not-found', message, { rule: 'not-found' });
  }
}

function holder({ caller }: Context): string {
  return `export ${caller.identity.owner}`;
}
