import { referenceTo } from '../fhir/reference.js';
import type { Change } from './database.js';

/** What a database holds, as far as it is known. What is missing is taken not to stand in the way. */
export interface Standing {
  /** The number of each resource's current version, by `Type/id`. */
  numbers: Map<string, number>;
  /** By slot. */
  counters: Map<number, number>;
  epoch: number;
}

/** Of each change, whether it conflicts neither with what is stored nor with one admitted before. Moves `standing` on. */
export function admit(changes: readonly Change[], standing: Standing): boolean[] {
  const { numbers, counters } = standing;
  return changes.map(({ entries, guards, epoch = Infinity }) => {
    if (epoch < standing.epoch) return false;
    if (guards.some(({ slot, seen }) => seen !== (counters.get(slot) ?? seen))) return false;
    const raised = new Map<string, number>();
    for (const { version } of entries) {
      const reference = referenceTo(version);
      if (version.number <= (raised.get(reference) ?? numbers.get(reference) ?? 0)) return false;
      raised.set(reference, version.number);
    }
    for (const [reference, number] of raised) numbers.set(reference, number);
    for (const { slot, seen } of guards) counters.set(slot, seen + 1);
    return true;
  });
}
