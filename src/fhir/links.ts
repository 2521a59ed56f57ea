import { isObject, isResource, type Json, type JsonObject, type Resource } from './json/value.js';
import type { Model, Property, TypeModel } from './model.js';

/** A place in a resource whose text can point at another resource. */
export interface Link {
  kind: 'reference' | 'uri' | 'narrative';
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
    for (const [name, value] of Object.entries(object)) {
      const extras = name.startsWith('_');
      const property = type.properties.get(extras ? name.slice(1) : name);
      if (!property) continue;
      const kind = kindOf(type, property);
      const each = (item: Json | undefined, index: string, replace: Link['replace']) => {
        if (isObject(item)) visit(item, typeOf(item, property), `${path}.${property.element}${index}`);
        else if (kind && typeof item === 'string')
          links.push({ kind, text: item, path: `${path}.${property.element}${index}`, replace });
      };
      if (Array.isArray(value)) value.forEach((item, at) => each(item, `[${at}]`, (text) => (value[at] = text)));
      else each(value, '', (text) => (object[name] = text));
    }
  }

  function typeOf(object: JsonObject, { type }: Property): TypeModel | undefined {
    return model.type(type === 'Resource' && isResource(object) ? object.resourceType : type);
  }

  visit(resource, model.type(resource.resourceType), '');
  return links;
}

function kindOf(owner: TypeModel, { name, type }: Property): Link['kind'] | undefined {
  if (owner.name === 'Reference' && name === 'reference') return 'reference';
  if (type === 'xhtml') return 'narrative';
  return URI_TYPES.has(type) ? 'uri' : undefined;
}
