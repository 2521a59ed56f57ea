import { excerpt } from '../excerpt.js';
import type { JsonObject, Resource } from '../json/value.js';
import { MAX_NESTING } from '../limits.js';
import type { Model, Property, TypeModel } from '../model.js';
import type { Issue } from '../outcome.js';
import { positionsIn, type Offsets, type Position } from '../position.js';
import { didYouMean } from '../suggest.js';
import { excessive } from '../syntax-error.js';
import { narrativeFromXml } from './narrative.js';
import { rankOf } from './order.js';
import { FHIR_NAMESPACE, XHTML_NAMESPACE, type XmlElement } from './tree.js';
import { setOccurrences, type Occurrence } from './values.js';

const SCHEMA_INSTANCE = 'http://www.w3.org/2001/XMLSchema-instance';

/** A document with more faults than this is not mended one fault at a time, and the rest would only take memory. */
const MAX_ISSUES = 1000;

interface Place {
  element: XmlElement;
  path: string;
  /** How many objects and arrays deep the JSON is here. */
  depth: number;
}

/** Turns the elements of one document into JSON, and collects the faults that get lost on the way. */
export class Conversion {
  readonly issues: Issue[] = [];
  private readonly positionOf: (offset: number) => Position;

  constructor(
    private readonly text: string,
    private readonly model: Model,
    private readonly offsets?: Offsets,
  ) {
    this.positionOf = positionsIn(text);
  }

  root(element: XmlElement): Resource {
    return this.resource({ element, path: element.name, depth: 1 });
  }

  /** An unknown type is left for the validator to report. */
  private resource(place: Place): Resource {
    const resource = { resourceType: place.element.name };
    this.offsets?.record(resource, 'resourceType', place.element.start);
    if (this.model.resourceTypes.has(resource.resourceType)) this.fill(resource, resource.resourceType, place);
    return resource;
  }

  private fill(object: JsonObject, typeName: string, place: Place): JsonObject {
    const type = this.model.type(typeName);
    if (!type) throw new Error(`The model has no type ${typeName}`);
    this.attributes(object, type, place);
    for (const [property, occurrences] of this.children(type, place)) {
      setOccurrences(object, property, occurrences);
      if (this.offsets) recordOffsets(this.offsets, object, property.name, occurrences);
    }
    return object;
  }

  private attributes(object: JsonObject, type: TypeModel | undefined, place: Place): void {
    for (const { name, uri, local, value } of place.element.attributes) {
      const property = type?.properties.get(name);
      if (property?.attribute) object[name] = value;
      else if (uri === SCHEMA_INSTANCE && local === 'schemaLocation') {
        this.report(place, 'xml-attribute', 'names a schema location, which is ignored; leave it out', 'warning');
      } else if (name !== 'value' || type?.kind !== 'primitive') {
        const hint = property ? `; write it as an element, <${name}>` : '';
        this.report(place, 'xml-attribute', `has an unknown attribute ${excerpt(name)}${hint}`);
      }
    }
  }

  private children(type: TypeModel, place: Place): Map<Property, Occurrence[]> {
    const found = new Map<Property, Occurrence[]>();
    let furthest: Property | undefined;
    for (const element of this.elementsIn(place, type)) {
      const property = this.propertyFor(element, type, place);
      if (!property) continue;
      const occurrences = found.get(property) ?? [];
      const path = `${place.path}.${stepTo(property, occurrences.length)}`;
      const child = { element, path, depth: place.depth + (property.repeats ? 2 : 1) };

      if (!furthest || rankOf(property, type) >= rankOf(furthest, type)) furthest = property;
      else this.report(child, 'xml-order', `is out of order; move <${property.name}> before <${furthest.name}>`);

      if (occurrences.length > 0 && !property.repeats) this.report(child, 'cardinality', 'may appear only once');
      else occurrences.push(this.occurrence(property, child));
      found.set(property, occurrences);
    }
    return found;
  }

  private elementsIn(place: Place, type?: TypeModel): XmlElement[] {
    const { name, children } = place.element;
    if (children.some((child) => typeof child === 'string' && /[^ \t\r\n]/.test(child))) {
      const hint = type?.kind === 'primitive' ? `write the value as <${name} value="…"/>` : 'remove it';
      this.report(place, 'xml-text', `has text between its tags; ${hint}`);
    }
    return children.filter((child) => typeof child !== 'string');
  }

  private propertyFor(element: XmlElement, type: TypeModel, parent: Place): Property | undefined {
    const { name, namespace } = element;
    const property = type.properties.get(name);
    const expected = property?.type === 'xhtml' ? XHTML_NAMESPACE : FHIR_NAMESPACE;
    if (property && !property.attribute && namespace === expected) return property;

    const place = { ...parent, element, path: property ? `${parent.path}.${name}` : parent.path };
    if (property?.attribute) this.report(place, 'xml-attribute', `must be an attribute: ${name}="…"`);
    else if (property) this.report(place, 'xml-namespace', `is in the wrong namespace; it needs xmlns="${expected}"`);
    else if (this.issues.length < MAX_ISSUES) {
      this.report(
        place,
        'unknown-element',
        `unknown element ${excerpt(name)}${didYouMean(name, type.properties.keys())}`,
      );
    }
    return undefined;
  }

  private occurrence({ type }: Property, place: Place): Occurrence {
    const { element } = place;
    const offset = element.start;
    if (place.depth > MAX_NESTING) this.tooDeep(place);
    if (type === 'xhtml') return { value: narrativeFromXml(element, this.text), offset };
    if (type === 'Resource') return { value: this.wrappedResource(place), offset };

    const content = this.fill({}, type, place);
    if (this.model.type(type)?.kind !== 'primitive') return { value: content, offset };
    const value = element.attributes.find(({ name }) => name === 'value')?.value;
    // An element with nothing in it keeps its empty object, for the validator to report.
    return { value, extras: value === undefined || Object.keys(content).length > 0 ? content : undefined, offset };
  }

  /** `<contained><Patient>…</Patient></contained>` */
  private wrappedResource(place: Place): JsonObject {
    this.attributes({}, undefined, place);
    const [element, another] = this.elementsIn(place);
    if (another) this.report({ ...place, element: another }, 'cardinality', 'may hold only one resource');
    if (!element) return {};
    if (element.namespace !== FHIR_NAMESPACE) {
      this.report(
        { ...place, element },
        'xml-namespace',
        `is in the wrong namespace; it needs xmlns="${FHIR_NAMESPACE}"`,
      );
    }
    return this.resource({ ...place, element });
  }

  /** What is read here gets stored as JSON, where a repeating element takes two levels. */
  private tooDeep({ element }: Place): never {
    const cause = `nesting is deeper than the limit of ${MAX_NESTING} levels, where a repeating element counts as two`;
    throw excessive('XML', cause, this.text, element.start);
  }

  private report({ element, path }: Place, rule: string, message: string, severity: Issue['severity'] = 'error'): void {
    // Warnings stop sooner, so that they cannot crowd out the first error.
    if (this.issues.length >= (severity === 'error' ? MAX_ISSUES : MAX_ISSUES / 2)) return;
    this.issues.push({ severity, code: 'structure', message, path, rule, position: this.positionOf(element.start) });
  }
}

function stepTo({ name, element, type, repeats }: Property, index: number): string {
  if (repeats) return `${name}[${index}]`;
  return name === element ? name : `${element}.ofType(${type})`;
}

function recordOffsets(offsets: Offsets, object: JsonObject, name: string, occurrences: readonly Occurrence[]): void {
  for (const key of [name, `_${name}`]) {
    const items = object[key];
    for (const [index, { offset }] of occurrences.entries()) {
      if (index === 0) offsets.record(object, key, offset);
      if (Array.isArray(items)) offsets.record(items, index, offset);
    }
  }
}
