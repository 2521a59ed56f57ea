import { parseReference } from '../../fhir/reference.js';
import type { Access } from '../access.js';
import { linkTo } from '../address.js';
import { nameOf, type Person } from '../api/people.js';
import { h, type Child } from '../dom.js';
import type { Filters } from '../filters.js';
import { describeRole, describeSystem, OUTCOME_LABELS } from '../wording.js';

export function callerName({ who, name }: Pick<Access, 'who' | 'name'>): string {
  return nameOf(who) ?? name ?? describeSystem(who);
}

export function callerRole({ role, who }: Access): string {
  return describeRole(role ?? parseReference(who)?.type ?? '');
}

export function callerLink(access: Access, filters: Filters): HTMLElement {
  return h('a', { href: linkTo('', { ...filters, who: access.who }) }, callerName(access));
}

export function patientLink(reference: string, filters: Filters): HTMLElement {
  const href = linkTo('', { ...filters, patient: parseReference(reference)?.id });
  return h('a', { href }, nameOf(reference) ?? reference);
}

/** What tells two people of one name apart. */
export function particulars({ type, birthDate, identifiers }: Person): string {
  return [describeRole(type), ...(birthDate === undefined ? [] : [`born ${birthDate}`]), ...identifiers].join(' · ');
}

export function badges({ outcome, emergency, isPosted }: Access): Child {
  const isPlain = emergency === undefined || outcome !== 'allowed';
  return h(
    'span',
    { class: 'badges' },
    isPlain && h('span', { class: `badge ${outcome}` }, OUTCOME_LABELS[outcome]),
    emergency !== undefined && h('span', { class: 'badge emergency' }, 'Broken glass'),
    isPosted && h('span', { class: 'badge' }, 'Reported by client'),
  );
}

/** The class that makes a row stand out. */
export function emphasisOf({ outcome, emergency }: Access): string {
  return emergency === undefined ? outcome : 'emergency';
}
