import { isObject, isResource, itemsOf, type Json, type JsonObject, type Resource } from '../../fhir/json/value.js';
import type { Property, TypeModel } from '../../fhir/model.js';
import { didYouMean } from '../../fhir/suggest.js';
import { DefinitionError } from '../error.js';
import { coreModel } from '../model.js';
import type { Warn } from './file.js';

/** A definition can be used without its name or status, but not without a required element of these types. */
const STRUCTURAL =
  /^(ElementDefinition(\.type)?|StructureDefinition\.(snapshot|differential)|ValueSet\.compose.*|CodeSystem\.concept(\.designation)?|Extension)$/;
const ALSO_NEEDED = new Set([
  'StructureDefinition.type',
  'SearchParameter.code',
  'SearchParameter.base',
  'SearchParameter.type',
]);

const NUMBERS = new Set(['integer', 'positiveInt', 'unsignedInt', 'decimal']);

/**
 * Makes sure that a definition has the JSON shape that its TypeScript type promises. This is no validation: published
 * guides break many rules, and still work.
 */
export function checkShape(resource: Resource, warn: Warn): void {
  checkObject(resource, resource.resourceType, resource.resourceType, warn);
}

function checkObject(object: JsonObject, typeName: string, path: string, warn: Warn): void {
  const type = coreModel().type(typeName === 'Resource' && isResource(object) ? object.resourceType : typeName);
  if (!type) return;
  for (const [name, value] of Object.entries(object)) {
    if (value === undefined || (name === 'resourceType' && type.kind === 'resource')) continue;
    const property = type.properties.get(name.replace(/^_/, ''));
    if (!property) warn(`${path}.${name}: is not an element of R4${didYouMean(name, type.properties.keys())}`);
    else
      checkProperty(value, name.startsWith('_') ? { ...property, type: 'Element' } : property, `${path}.${name}`, warn);
  }
  checkRequired(object, type, path, warn);
}

function checkProperty(value: Json, { type, repeats }: Property, path: string, warn: Warn): void {
  if (Array.isArray(value) !== repeats) throw new DefinitionError(`${path}: must ${repeats ? '' : 'not '}be an array`);
  const expected = jsonKindOf(type);
  for (const [position, item] of itemsOf(value).entries()) {
    const place = repeats ? `${path}[${position}]` : path;
    if (isObject(item) && expected === 'object') checkObject(item, type, place, warn);
    // null pads the list of a primitive's extensions, where an item has none.
    else if (item === null && repeats && type === 'Element') continue;
    else if (typeof item === 'object' || typeof item !== expected)
      throw new DefinitionError(`${place}: must be a JSON ${expected}`);
  }
}

function jsonKindOf(type: string): 'object' | 'boolean' | 'number' | 'string' {
  if (coreModel().type(type)?.kind !== 'primitive') return 'object';
  if (type === 'boolean') return 'boolean';
  return NUMBERS.has(type) ? 'number' : 'string';
}

function checkRequired(object: JsonObject, type: TypeModel, path: string, warn: Warn): void {
  for (const { name, element, required } of type.properties.values()) {
    if (!required || name !== element || object[name] !== undefined) continue;
    // A filter may leave its value to an extension, which names a parameter.
    if (name === 'value' && object._value !== undefined) continue;
    const message = `${path}.${name}: is missing`;
    if (STRUCTURAL.test(type.name) || ALSO_NEEDED.has(`${type.name}.${name}`)) throw new DefinitionError(message);
    warn(message);
  }
}
