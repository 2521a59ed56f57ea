import { linkTo } from '../address.js';
import type { Activity, Interval } from '../api/activity.js';
import { h } from '../dom.js';
import type { Filters } from '../filters.js';
import { counted, formatNumber, formatTime } from '../format.js';
import { dayText, describeSpan, lastMomentOf, type Unit } from '../period.js';

/** As many as fit on a phone. */
const MAX_LABELS = 6;

/** Events over time. A bar leads to its own days, and the arrow keys move along the bars. */
export function chart({ intervals, unit }: Activity, filters: Filters): HTMLElement {
  const top = roundedUp(Math.max(...intervals.map(({ events }) => events)));
  const every = Math.ceil(intervals.length / MAX_LABELS);
  const bars = intervals.map((interval, position) => {
    const element = bar(interval, unit, top, filters);
    element.tabIndex = position === intervals.length - 1 ? 0 : -1;
    element.classList.toggle('late', position >= intervals.length / 2);
    if (position % every === 0) element.append(h('span', { class: 'tick' }, formatTime(interval.start, unit)));
    return element;
  });

  const plot = h('div', { class: 'plot', role: 'group', 'aria-label': `Events by ${unit}` }, bars);
  plot.addEventListener('keydown', ({ key, target }) => {
    const at = bars.findIndex((each) => each === target);
    ({ ArrowLeft: bars[at - 1], ArrowRight: bars[at + 1] })[key]?.focus();
  });
  const scale = [top, top / 2, 0].map((count) => h('span', {}, formatNumber(count)));
  return h('div', { class: 'chart' }, h('div', { class: 'scale', 'aria-hidden': 'true' }, scale), plot);
}

export function legend(): HTMLElement {
  const keys = Object.entries({ events: 'Events', refused: 'Refused', emergency: 'Broken glass' });
  return h(
    'ul',
    { class: 'legend' },
    keys.map(([kind, label]) => h('li', { class: kind }, label)),
  );
}

function bar(interval: Interval, unit: Unit, top: number, filters: Filters): HTMLElement {
  const { start, events, refused, emergency } = interval;
  const when = unit === 'hour' ? `${formatTime(start, 'day')}, ${formatTime(start, 'hour')}` : describeSpan(interval);
  const counts = `${counted(events, 'event')}, ${formatNumber(refused)} refused, ${formatNumber(emergency)} broken glass`;
  const href = linkTo('', { ...filters, period: 'dates', from: dayText(start), to: dayText(lastMomentOf(interval)) });
  return h(
    'a',
    { class: 'bar', href, 'aria-label': `${when}: ${counts}` },
    // A mark and not a segment: such an event is already among the others, or the refused.
    emergency > 0 && h('span', { class: 'glass' }),
    segment('refused', refused / top),
    segment('events', (events - refused) / top),
    h('span', { class: 'tip' }, h('strong', {}, when), counts),
  );
}

function segment(kind: string, share: number): HTMLElement | undefined {
  if (share <= 0) return undefined;
  const element = h('span', { class: `segment ${kind}` });
  element.style.height = `${share * 100}%`;
  return element;
}

/** A round number whose half is whole too. */
function roundedUp(count: number): number {
  const step = 2 * 10 ** Math.max(0, Math.floor(Math.log10(count / 2)));
  return Math.max(step, Math.ceil(count / step) * step);
}
