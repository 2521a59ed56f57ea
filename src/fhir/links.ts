import { isObject, isResource, type Json, type JsonObject, type Resource } from './json/value.js';
import type { Model, Property, TypeModel } from './model.js';

type Kind = 'reference' | 'uri' | 'narrative';

/** A place in a resource whose text can point at another resource. */
export interface Link {
  kind: Kind;
  text: string;
  /** As FHIRPath, below the resource: `.participant[0].member.reference`. */
  path: string;
  replace(text: string): void;
}

/** Not `canonical`: https://hl7.org/fhir/R4/http.html#trules leaves those alone. */
const URI_TYPES = new Set(['uri', 'url', 'oid', 'uuid']);

/** The links of a resource and of those it contains. A Bundle's entries refer to each other, so they are left out. */
export function linksIn(resource: Resource, model: Model): Link[] {
  const links: Link[] = [];

  function visit(object: JsonObject, type: TypeModel | undefined, path: string): void {
    if (!type || type.name === 'Bundle.entry') return;
    for (const name in object) {
      const property = type.properties.get(name.startsWith('_') ? name.slice(1) : name);
      if (!property) continue;
      const [value, kind] = [object[name], kindOf(type, property)];
      if (!kind && typeof value !== 'object') continue;
      const inner = `${path}.${property.element}`;
      if (Array.isArray(value)) visitItems(value, property, kind, inner);
      else if (isObject(value)) visit(value, typeOf(value, property), inner);
      else if (kind && typeof value === 'string') links.push(linkAt(object, name, kind, value, inner));
    }
  }

  function visitItems(items: Json[], property: Property, kind: Kind | undefined, path: string): void {
    items.forEach((item, at) => {
      if (isObject(item)) visit(item, typeOf(item, property), `${path}[${at}]`);
      else if (kind && typeof item === 'string') links.push(linkAt(items, at, kind, item, `${path}[${at}]`));
    });
  }

  function typeOf(object: JsonObject, { type }: Property): TypeModel | undefined {
    return model.type(type === 'Resource' && isResource(object) ? object.resourceType : type);
  }

  visit(resource, model.type(resource.resourceType), '');
  return links;
}

function linkAt<Key extends string | number>(
  holder: Record<Key, unknown>,
  key: Key,
  kind: Kind,
  text: string,
  path: string,
): Link {
  return { kind, text, path, replace: (replacement) => (holder[key] = replacement) };
}

function kindOf(owner: TypeModel, { name, type }: Property): Kind | undefined {
  if (owner.name === 'Reference' && name === 'reference') return 'reference';
  if (type === 'xhtml') return 'narrative';
  return URI_TYPES.has(type) ? 'uri' : undefined;
}
