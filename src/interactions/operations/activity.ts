import { dateRange } from '../../fhir/date.js';
import { excerpt } from '../../fhir/excerpt.js';
import { refuse } from '../../fhir/refusal.js';
import { parseFilter, type Pair } from '../../search/parse.js';
import { allOf, type Filter } from '../../search/query.js';
import type { Context } from '../context.js';
import { permit } from '../permit.js';
import { isPresentation } from '../request.js';
import type { Operation } from './operation.js';

/** Each interval costs three counts. Two months by day is as much as a chart can show. */
const MAX_INTERVALS = 62;

/** What is counted in each interval, as searches. */
const SERIES: Record<string, Pair[]> = {
  events: [],
  refused: [['outcome', '4']],
  emergency: [['purpose', 'BTG']],
};

/**
 * Counts the events that a search finds, in each interval between `edges`. As searches, a chart would add an event to
 * the trail for every count; this adds one. See docs/console.md.
 */
export const activity: Operation = {
  name: 'activity',
  definition: 'urn:careledger:operation:AuditEvent-activity',
  type: 'AuditEvent',
  levels: ['type'],

  async run(context, { input }) {
    permit(context.caller, 'search', 'AuditEvent');
    const edges = edgesIn(input.text('edges'));
    const criteria = input.pairs.filter((pair) => pair[0] !== 'edges' && pair[1] !== '' && !isPresentation(pair));
    const matching = parseFilter('AuditEvent', criteria, context.parameters);

    const parameter = [];
    for (const [position, end] of edges.entries()) {
      const start = edges[position - 1];
      if (start !== undefined) parameter.push(await interval(context, matching, start, end));
    }
    return { status: 200, body: { resourceType: 'Parameters', parameter }, accessed: [] };
  },
};

async function interval({ records, parameters }: Context, matching: Filter, start: string, end: string) {
  const during: Pair[] = [
    ['date', `ge${start}`],
    ['date', `lt${end}`],
  ];
  const counts = Object.entries(SERIES).map(async ([name, pairs]) => {
    const filter = allOf([matching, parseFilter('AuditEvent', [...during, ...pairs], parameters)]);
    return { name, valueInteger: await records.count({ filters: new Map([['AuditEvent', filter]]) }) };
  });
  return { name: 'interval', part: [{ name: 'period', valuePeriod: { start, end } }, ...(await Promise.all(counts))] };
}

function edgesIn(text = ''): string[] {
  const times = text.split(',').map((edge) => dateRange(edge)?.start ?? NaN);
  const ascends = times.every((time, position) => time > (times[position - 1] ?? -Infinity));
  if (ascends && times.length >= 2 && times.length <= MAX_INTERVALS + 1) {
    return times.map((time) => new Date(time).toISOString());
  }
  const wanted = `2 to ${MAX_INTERVALS + 1} dates or instants in ascending order, with commas between`;
  throw refuse(400, 'value', `edges: ${excerpt(text)} is not ${wanted}`, { rule: 'parameter' });
}
