import type { Identity } from '../../access/caller.js';
import { asString, isObject, objectsIn, type JsonObject } from '../../fhir/json/value.js';
import { localTarget, referenceTo, versionReference, type VersionKey } from '../../fhir/reference.js';
import { Traits, type TraitLists } from './traits.js';

/** Who asked for an erasure, and why. */
export interface Order {
  patient: string;
  by: Identity;
  reason?: string;
}

type Counts = Record<'resources' | 'versions' | 'eventsRemoved' | 'eventsRewritten', number>;

interface State {
  order: Order;
  baseUrl: string;
  counts: Counts;
  /** True once all is removed and recorded, and only the database's files are left to clean. */
  recorded: boolean;
  resources: string[];
  versions: string[];
  identifiers: string[];
  traits?: TraitLists;
}

/** `Type/id` anywhere in a text, with the version if it has one. */
const REFERENCES = /([A-Z][A-Za-z]+\/[A-Za-z0-9.-]{1,64})(\/_history\/\d+)?/g;

/** All that an erasure knows. It is stored with each step, so that any process can go on from there. */
export class Plan {
  readonly order: Order;
  readonly counts: Counts;
  readonly recorded: boolean;
  /** Those that go with all their versions, as `Type/id`. */
  readonly resources: Set<string>;
  /** The older versions of resources that stay, as `Type/id/_history/number`. */
  readonly versions: Set<string>;
  readonly traits: Traits;
  /** The patient's own, as `system|value`. */
  private readonly identifiers: Set<string>;
  private readonly baseUrl: string;

  private constructor(state: State) {
    this.order = state.order;
    this.baseUrl = state.baseUrl;
    this.counts = state.counts;
    this.recorded = state.recorded;
    this.resources = new Set(state.resources);
    this.versions = new Set(state.versions);
    this.identifiers = new Set(state.identifiers);
    this.traits = new Traits(state.traits);
  }

  static for(order: Order, baseUrl: string): Plan {
    const counts = { resources: 0, versions: 0, eventsRemoved: 0, eventsRewritten: 0 };
    const resources = [referenceTo({ type: 'Patient', id: order.patient })];
    return new Plan({ order, baseUrl, counts, recorded: false, resources, versions: [], identifiers: [] });
  }

  static parse(text: string): Plan {
    const state: unknown = JSON.parse(text);
    if (!isState(state)) throw new Error('The stored state of an erasure is damaged');
    return new Plan(state);
  }

  toText(): string {
    const { order, baseUrl, counts, recorded } = this;
    const lists = { resources: [...this.resources], versions: [...this.versions], identifiers: [...this.identifiers] };
    return JSON.stringify({ order, baseUrl, counts, recorded, ...lists, traits: this.traits.lists } satisfies State);
  }

  /** The last state, which has nothing of the person in it. */
  toRecordedText(): string {
    const { order, baseUrl, counts } = this;
    const lists = { resources: [], versions: [], identifiers: [] };
    return JSON.stringify({
      order: { ...order, reason: undefined },
      baseUrl,
      counts,
      recorded: true,
      ...lists,
    } satisfies State);
  }

  /** Grows with all that could make another resource turn out to be about the patient. */
  get size(): number {
    const { names, codes } = this.traits.lists;
    return this.resources.size + this.versions.size + this.identifiers.size + names.length + codes.length;
  }

  learnFrom(person: JsonObject): void {
    this.traits.add(person);
    if (person.resourceType === 'Patient')
      for (const each of objectsIn(person.identifier)) this.identifiers.add(tokenOf(each));
  }

  covers(key: VersionKey): boolean {
    return this.resources.has(referenceTo(key)) || this.versions.has(versionReference(key));
  }

  /** Whether a Reference is to something that goes, by its URL or by one of the patient's identifiers. */
  isTargetOf({ reference, identifier }: JsonObject): boolean {
    const target = this.localTarget(asString(reference));
    if (target) return this.covers({ ...target, number: Number(target.version) });
    return isObject(identifier) && this.isPatients(identifier);
  }

  isPatients(identifier: JsonObject): boolean {
    return identifier.value !== undefined && this.identifiers.has(tokenOf(identifier));
  }

  localTarget(reference = '') {
    return localTarget(reference, this.baseUrl);
  }

  referredToIn(text: string): boolean {
    return referencesIn(text).some((reference) => this.resources.has(reference) || this.versions.has(reference));
  }
}

/** What a text seems to refer to, on whatever server. A reference to a version is also one to its resource. */
export function referencesIn(text: string): string[] {
  return [...text.matchAll(REFERENCES)].flatMap(([whole, resource = '']) => [whole, resource]);
}

function tokenOf({ system, value }: JsonObject): string {
  return `${asString(system) ?? ''}|${asString(value) ?? ''}`;
}

/** Only `toText` writes these, so the outline is check enough. */
function isState(state: unknown): state is State {
  return isObject(state) && isObject(state.order) && isObject(state.counts) && Array.isArray(state.resources);
}
