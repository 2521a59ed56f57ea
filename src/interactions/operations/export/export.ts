import { excerpt } from '../../../fhir/excerpt.js';
import { refuse } from '../../../fhir/refusal.js';
import type { Context } from '../../context.js';
import { knownCriteriaIn } from '../../paging.js';
import { permit } from '../../permit.js';
import { joinUrl, single, type FhirRequest } from '../../request.js';
import type { Result } from '../../result.js';
import type { Call, Operation } from '../operation.js';
import { Selection } from './selection.js';
import { hasTicket, requestFor, ticketIn, urlFor, type Ticket } from './ticket.js';

const DEFINITIONS = 'http://hl7.org/fhir/uv/bulkdata/OperationDefinition';
const PARAMETERS = ['_outputFormat', '_since', '_type'];
const NDJSON = 'application/fhir+ndjson';
const FORMATS = [NDJSON, 'application/ndjson', 'ndjson'];

/** A part of a file is in memory whole, and one AuditEvent names its versions. */
const PART = 500;

/**
 * A version is dated before it is checked and committed. If a file were read in between, that version would be in
 * neither this export nor the one that goes on from its time.
 */
const SETTLE_MS = 3000;

/** https://hl7.org/fhir/uv/bulkdata/export.html */
export const systemExport: Operation = { name: 'export', definition: `${DEFINITIONS}/export`, levels: ['system'], run };

export const patientExport: Operation = {
  ...systemExport,
  definition: `${DEFINITIONS}/patient-export`,
  type: 'Patient',
  levels: ['type'],
};

async function run(context: Context, { input, request }: Call): Promise<Result> {
  if (!hasTicket(request)) return kickOff(context, { ...request, query: input.pairs });
  const ticket = ticketIn(context, request);
  return ticket.type === undefined ? status(context, ticket) : filePart(context, ticket, ticket.type);
}

function kickOff(context: Context, request: FhirRequest): Result {
  const query = knownCriteriaIn(request, PARAMETERS);
  // A "+" that a client did not escape arrives as a space.
  const format = single(query, '_outputFormat')?.replace(' ', '+') ?? NDJSON;
  if (!FORMATS.includes(format)) {
    const message = `_outputFormat: ${excerpt(format)} is not offered; use ${NDJSON}`;
    throw refuse(400, 'not-supported', message, { rule: 'parameter' });
  }
  const ticket = { asked: joinUrl({ path: request.path, query }), time: context.now() };
  if (new Selection(context, ticket).types.length === 0) {
    const message = "_type: names nothing that is part of a patient's record; ask /$export for it";
    throw refuse(400, 'value', message, { rule: 'parameter' });
  }
  return { status: 202, headers: { 'Content-Location': urlFor(context, ticket) }, accessed: [] };
}

/** The files are written as they are read, so an export waits only for the writes that began before it. */
async function status(context: Context, ticket: Ticket): Promise<Result> {
  const seconds = Math.ceil((ticket.time + SETTLE_MS - context.now()) / 1000);
  if (seconds <= 0) return manifest(context, ticket);
  const headers = { 'Retry-After': String(seconds), 'X-Progress': 'waiting for writes in progress' };
  return { status: 202, headers, accessed: [] };
}

async function manifest(context: Context, ticket: Ticket): Promise<Result> {
  const selection = new Selection(context, ticket);
  const output = [];
  for (const type of selection.types) {
    if (await hasAny(selection, type)) output.push({ type, url: urlFor(context, { ...ticket, type }) });
  }
  const text = JSON.stringify({
    transactionTime: new Date(ticket.time).toISOString(),
    request: `${context.baseUrl}/${ticket.asked}`,
    requiresAccessToken: true,
    output,
    error: [],
  });
  return { status: 200, download: { type: 'application/json', text }, accessed: [] };
}

async function hasAny(selection: Selection, type: string): Promise<boolean> {
  let page = await selection.page(type, 1);
  while (page.versions.length === 0 && page.next) page = await selection.page(type, PART, page.next);
  return page.versions.length > 0;
}

async function filePart(context: Context, ticket: Ticket, type: string): Promise<Result> {
  permit(context.caller, '$export', type);
  const { versions, next } = await new Selection(context, ticket).page(type, PART);
  const text = versions.map((version) => `${version.text}\n`).join('');
  const rest = next && requestFor(context, { ...ticket, after: next });
  return { status: 200, download: { type: NDJSON, text, rest }, accessed: versions };
}
