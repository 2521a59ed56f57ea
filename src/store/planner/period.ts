import type { Filter, Test } from '../../search/query.js';

/** The times on a type's clock that a filter leaves possible. */
export interface Period {
  from: number;
  to: number;
  /** The filter asks for this period and for nothing else. */
  exact: boolean;
}

const ALL_TIME: Period = { from: -Infinity, to: Infinity, exact: true };
const UNKNOWN: Period = { ...ALL_TIME, exact: false };

export function periodOf(clock: string, filter: Filter): Period {
  switch (filter.kind) {
    case 'value':
      // A clock's value is an instant, so its two fields are the same.
      return filter.name === clock ? filter.tests.map(periodOfTest).reduce(both, ALL_TIME) : UNKNOWN;
    case 'all':
      return filter.filters.map((part) => periodOf(clock, part)).reduce(both, ALL_TIME);
    case 'any':
      return filter.filters.length > 0 ? filter.filters.map((part) => periodOf(clock, part)).reduce(either) : UNKNOWN;
    default:
      return UNKNOWN;
  }
}

function periodOfTest(test: Test): Period {
  if (test.is === 'between') return { from: test.from, to: test.to, exact: true };
  return test.is === 'anything' ? ALL_TIME : UNKNOWN;
}

function both(a: Period, b: Period): Period {
  return { from: Math.max(a.from, b.from), to: Math.min(a.to, b.to), exact: a.exact && b.exact };
}

function either(a: Period, b: Period): Period {
  const touching = a.from <= b.to && b.from <= a.to;
  return { from: Math.min(a.from, b.from), to: Math.max(a.to, b.to), exact: a.exact && b.exact && touching };
}
