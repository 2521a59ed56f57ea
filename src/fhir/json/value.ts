export type Json = null | boolean | number | string | Json[] | JsonObject;

export interface JsonObject {
  [name: string]: Json | undefined;
}

/** An object that names a resource type. Nothing else about it is known until it has been validated. */
export interface Resource extends JsonObject {
  resourceType: string;
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isResource(value: unknown): value is Resource {
  return isObject(value) && typeof value.resourceType === 'string';
}

export function asString(value: Json | undefined): string | undefined {
  return typeof value === 'string' ? value : undefined;
}

export function asObject(value: Json | undefined): JsonObject | undefined {
  return isObject(value) ? value : undefined;
}

/** The items of an element, whether it is absent, single or repeating. */
export function itemsOf(value: Json | undefined): Json[] {
  if (value === undefined) return [];
  return Array.isArray(value) ? value : [value];
}

export function objectsIn(value: Json | undefined): JsonObject[] {
  return itemsOf(value).filter(isObject);
}

export function stringsIn(value: Json | undefined): string[] {
  return itemsOf(value).filter((item) => typeof item === 'string');
}
