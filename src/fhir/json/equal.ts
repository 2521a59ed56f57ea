import { digitsOf } from './digits.js';
import { getProperty } from './property.js';
import { isObject, type Json, type JsonObject } from './value.js';

/** Whether two values say the same. The order of keys does not matter; the digits of decimals do. */
export function sameJson(a: Json | undefined, b: Json | undefined): boolean {
  if (Array.isArray(a)) return Array.isArray(b) && sameItems(a, b);
  if (isObject(a)) return isObject(b) && sameProperties(a, b);
  return a === b;
}

function sameItems(a: Json[], b: Json[]): boolean {
  return (
    a.length === b.length &&
    a.every((item, index) => sameJson(item, b[index]) && digitsOf(a, index) === digitsOf(b, index))
  );
}

function sameProperties(a: JsonObject, b: JsonObject): boolean {
  const names = definedNames(a);
  return (
    names.length === definedNames(b).length &&
    names.every((name) => sameJson(a[name], getProperty(b, name)) && digitsOf(a, name) === digitsOf(b, name))
  );
}

function definedNames(object: JsonObject): string[] {
  return Object.keys(object).filter((name) => object[name] !== undefined);
}
