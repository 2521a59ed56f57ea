import { asString, type JsonObject } from '../../fhir/json/value.js';
import type { Plan } from './plan.js';
import { DISTINCT_ID } from './query.js';

/** The parameters in which an id without a type is a patient's. */
const OF_PATIENT = /(^|[.:])(patient|subject|Patient)$/;

/**
 * By an identifier, a whole name or references. A part of a name is not enough here: masking a namesake's query costs
 * little, but removing their Subscription ends their notifications.
 */
export function watchesOnlyThePatient(plan: Plan, { criteria }: JsonObject): boolean {
  const [type = '', query] = (asString(criteria) ?? '').split('?');
  const pairs = [...new URLSearchParams(query)];
  return (
    plan.traits.identifiedIn(pairs.map(([, values]) => values).join(' ')) ||
    pairs.some(([name, values]) => values.split(',').every((value) => selectsErased(plan, type, name, value)))
  );
}

function selectsErased(plan: Plan, type: string, name: string, value: string): boolean {
  if (name.endsWith(':not')) return false;
  if (plan.isTargetOf({ reference: name === '_id' ? `${type}/${value}` : value })) return true;
  if (OF_PATIENT.test(name)) return value === plan.order.patient;
  return value.length >= DISTINCT_ID && [...plan.resources].some((reference) => reference.endsWith(`/${value}`));
}
