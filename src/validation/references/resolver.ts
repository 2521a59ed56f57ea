import { CORE_STRUCTURES } from '../../definitions/canonical.js';
import { childrenNamed, holderOf, nodeOf, type Node } from '../../fhir/fhirpath/node.js';
import { asObject, asString, objectsIn, type Json } from '../../fhir/json/value.js';
import { isAbsolute, parseReference } from '../../fhir/reference.js';
import type { Run } from '../run.js';
import { enclosingResource, isContained, rootResourceOf } from './containment.js';

type Index = Map<string, Node[]>;
type Add = (key: Json | undefined, node: Node) => void;

const HISTORY = '/_history/';
const PARAMETER_URL = `${CORE_STRUCTURES}parameters-fullUrl`;

/** Finds what references point at: contained, then bundled, then stored resources. It never fetches a URL. */
export class Resolver {
  /** Counts the stand-ins given out. Only the type of one is worth anything. */
  standIns = 0;
  private indexes?: Map<Json | undefined, Index>;

  constructor(private readonly run: Run) {}

  /** For FHIRPath and slicing. What cannot be had is stood in for by its type and id, if the reference gives them. */
  resolve(reference: string, from: Node): Node | undefined {
    const found = this.inInstance(reference, from)[0] ?? this.inStore(reference);
    if (found) return found;
    const target = parseReference(reference);
    if (!target || !this.model.resourceTypes.has(target.type)) return undefined;
    this.standIns++;
    return nodeOf({ resourceType: target.type, id: target.id });
  }

  /** More than one match is a fault of the instance. */
  inInstance(reference: string, from: Node): Node[] {
    const resource = rootResourceOf(from);
    if (reference === '#') return isContained(enclosingResource(from)) ? [resource] : [];
    if (reference.startsWith('#')) return this.containedIn(resource).get(reference.slice(1)) ?? [];

    for (let holder = resource.parent; holder; holder = holder.parent) {
      const found = this.inHolder(reference, holder);
      if (found.length > 0) return found;
    }
    return resource.type === 'Parameters' ? this.inHolder(reference, resource) : [];
  }

  inStore(reference: string): Node | undefined {
    const stored = this.run.stored.get(reference);
    if (stored) return nodeOf(stored);
    if (!this.run.stored.has(reference) && parseReference(reference)) this.run.wanted.push(reference);
    return undefined;
  }

  /** https://hl7.org/fhir/R4/bundle.html#references */
  private inBundle(reference: string, bundle: Node, fullUrl?: string): Node[] {
    const index = this.indexOf(bundle, (add) => this.addEntries(bundle, add));
    const [unversioned = '', version] = reference.split(HISTORY);
    const url = absoluteUrl(unversioned, fullUrl);
    if (version === undefined) return index.get(url) ?? [];
    // An entry that does not say which version it is may be any.
    return index.get(url + HISTORY + version) ?? index.get(url + HISTORY) ?? [];
  }

  private inHolder(reference: string, holder: Node): Node[] {
    if (holder.type === 'Bundle.entry' && holder.parent) {
      return this.inBundle(reference, holder.parent, asString(holderOf(holder)?.fullUrl));
    }
    if (holder.type !== 'Parameters') return [];
    return this.indexOf(holder, (add) => this.addParameters(holder, 'parameter', add)).get(reference) ?? [];
  }

  private containedIn(resource: Node): Index {
    const contained = holderOf(resource)?.contained;
    return this.indexOf({ value: contained }, (add) => {
      for (const node of this.children(resource, 'contained')) add(holderOf(node)?.id, node);
    });
  }

  private addEntries(bundle: Node, add: Add): void {
    for (const entry of this.children(bundle, 'entry')) {
      const fullUrl = asString(holderOf(entry)?.fullUrl);
      const [resource] = this.children(entry, 'resource');
      if (fullUrl === undefined || !resource) continue;
      add(fullUrl, resource);
      add(fullUrl + HISTORY + (asString(asObject(holderOf(resource)?.meta)?.versionId) ?? ''), resource);
    }
  }

  private addParameters(parent: Node, name: string, add: Add): void {
    for (const parameter of this.children(parent, name)) {
      for (const resource of this.children(parameter, 'resource')) {
        const fullUrl = objectsIn(holderOf(parameter)?.extension).find(({ url }) => url === PARAMETER_URL);
        add(fullUrl?.valueUri, resource);
        add(`${resource.type}/${asString(holderOf(resource)?.id) ?? ''}`, resource);
        if (resource.type === 'Bundle') this.addEntries(resource, add);
      }
      this.addParameters(parameter, 'part', add);
    }
  }

  /** Made once for each holder, so that a Bundle's references take time in proportion to their number. */
  private indexOf({ value }: Pick<Node, 'value'>, fill: (add: Add) => void): Index {
    this.indexes ??= new Map();
    const known = this.indexes.get(value);
    if (known) return known;
    const index: Index = new Map();
    fill((key, node) => {
      if (typeof key === 'string' && !index.get(key)?.push(node)) index.set(key, [node]);
    });
    this.indexes.set(value, index);
    return index;
  }

  private children(node: Node, name: string): Node[] {
    return childrenNamed(node, name, this.model);
  }

  private get model() {
    return this.run.knowledge.shapes.model;
  }
}

/** A relative reference takes the base of the entry that it is in. */
function absoluteUrl(reference: string, fullUrl = ''): string {
  if (isAbsolute(reference)) return reference;
  // Not in the specification, but HL7's validator reads Patient/<uuid> so among entries that are known by UUID.
  if (fullUrl.startsWith('urn:uuid:')) return `urn:uuid:${reference.slice(reference.indexOf('/') + 1)}`;
  const base = parseReference(fullUrl)?.base;
  return base === undefined ? reference : `${base}/${reference}`;
}
