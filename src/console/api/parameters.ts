import { itemsOf, objectsIn, stringsIn, type Json } from '../../fhir/json/value.js';

/** The values of the entries with a name, among the `parameter` or `part` of a Parameters resource. */
export function valuesNamed(entries: Json | undefined, name: string): Json[] {
  return objectsIn(entries)
    .filter((entry) => entry.name === name)
    .flatMap((entry) => itemsOf(Object.entries(entry).find(([key]) => key.startsWith('value'))?.[1]));
}

export function numberNamed(entries: Json | undefined, name: string): number {
  return Number(valuesNamed(entries, name)[0] ?? 0);
}

export function textNamed(entries: Json | undefined, name: string): string | undefined {
  return stringsIn(valuesNamed(entries, name))[0];
}
