import { objectsIn, type Json, type JsonObject } from '../../fhir/json/value.js';

/** The value of a named entry among the `parameter` or `part` of a Parameters resource. */
export function valueNamed(entries: Json | undefined, name: string): Json | undefined {
  const entry: JsonObject = objectsIn(entries).find((each) => each.name === name) ?? {};
  return Object.entries(entry).find(([key]) => key.startsWith('value'))?.[1];
}

export function numberNamed(entries: Json | undefined, name: string): number {
  return Number(valueNamed(entries, name) ?? 0);
}
