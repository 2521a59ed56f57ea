import { itemsOf, type Json, type JsonObject } from '../json/value.js';
import type { Property, TypeModel } from '../model.js';

/** Reads a type off an object that R4 does not describe, such as an instance of a logical model. */
export function inferType(object: JsonObject): TypeModel {
  const names = Object.keys(object).filter((name) => name !== 'resourceType' && !name.startsWith('_'));
  const properties = new Map(names.map((name) => [name, inferProperty(name, object[name])]));
  return { name: 'System.Any', kind: 'complex', properties };
}

function inferProperty(name: string, value: Json | undefined): Property {
  const flags = { required: false, summary: false, modifier: false, attribute: false };
  return { name, element: name, type: typeOf(itemsOf(value)[0]), repeats: Array.isArray(value), ...flags };
}

function typeOf(value: Json | undefined): string {
  if (typeof value === 'string') return 'System.String';
  if (typeof value === 'boolean') return 'System.Boolean';
  if (typeof value === 'number') return Number.isInteger(value) ? 'System.Integer' : 'System.Decimal';
  return 'System.Any';
}
