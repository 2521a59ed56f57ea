import { asObject, asString, objectsIn } from '../../fhir/json/value.js';
import { criteriaOf, spanOf, type Filters, type Pair } from '../filters.js';
import { divide, startOf, type Span, type Unit } from '../period.js';
import { searchEvents } from './events.js';
import { numberNamed, valuesNamed } from './parameters.js';
import { request } from './request.js';

export interface Interval extends Span {
  events: number;
  refused: number;
  emergency: number;
}

export interface Activity {
  span: Span;
  unit: Unit;
  intervals: Interval[];
}

/** Exact counts of all that the filters find, however few of those events are listed. */
export async function activityOf(filters: Filters, now: Date, signal: AbortSignal): Promise<Activity> {
  const criteria = criteriaOf({ ...filters, period: 'all' }, now);
  const span = spanOf(filters, now) ?? (await sinceTheFirst(criteria, now, signal));
  const { unit, edges } = divide(span);
  const cuts: Pair = ['edges', edges.map((edge) => edge.toISOString()).join(',')];
  const { parameter } = await request('AuditEvent/$activity', [...criteria, cuts], { signal });
  const intervals = objectsIn(parameter).map(({ part }) => {
    const { start, end } = asObject(valuesNamed(part, 'period')[0]) ?? {};
    return {
      start: new Date(asString(start) ?? NaN),
      end: new Date(asString(end) ?? NaN),
      events: numberNamed(part, 'events'),
      refused: numberNamed(part, 'refused'),
      emergency: numberNamed(part, 'emergency'),
    };
  });
  return { span, unit, intervals };
}

async function sinceTheFirst(criteria: Pair[], now: Date, signal: AbortSignal): Promise<Span> {
  const { accesses } = await searchEvents([...criteria, ['_sort', 'date'], ['_count', '1']], signal);
  const first = new Date(accesses[0]?.recorded ?? now);
  return { start: startOf('day', first < now ? first : now), end: startOf('day', now, 1) };
}
