import { linkTo } from '../address.js';
import type { Activity } from '../api/activity.js';
import { h, type Child } from '../dom.js';
import type { Filters } from '../filters.js';
import { formatNumber, TIME_ZONE } from '../format.js';
import { describeSpan } from '../period.js';
import { chart, legend } from './chart.js';
import { card } from './layout.js';

/** The totals and the chart. Each total leads to its events. */
export function overview(activity: Activity, filters: Filters): Child {
  function total(series: 'events' | 'refused' | 'emergency', label: string): HTMLElement {
    const sum = activity.intervals.reduce((sum, interval) => sum + interval[series], 0);
    const href = linkTo('', { ...filters, outcome: series === 'events' ? undefined : series });
    const kind = sum > 0 ? `total ${series}` : 'total';
    return h('a', { class: kind, href }, h('span', {}, label), h('strong', {}, formatNumber(sum)));
  }
  const totals = [total('events', 'Events'), total('refused', 'Refused'), total('emergency', 'Broken glass')];
  const counted = filters.housekeeping ? 'Every matching event' : 'Every matching event but housekeeping';
  const coverage = `${counted}, ${describeSpan(activity.span)} (${TIME_ZONE}).`;
  return h(
    'div',
    { class: 'overview' },
    h('div', { class: 'totals' }, totals),
    card(`By ${activity.unit}`, [chart(activity, filters), h('p', { class: 'note' }, coverage)], legend()),
  );
}
