import { Refusal } from '../../src/fhir/refusal.js';

/** The status and the first issue of the refusal that `action` must throw. */
export function refusalOf(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof Refusal) return { status: error.status, ...error.issues[0] };
    throw error;
  }
  throw new Error('Nothing was refused');
}
