import { asObject, asString, objectsIn, stringsIn, type JsonObject } from '../../fhir/json/value.js';
import { parseReference, referenceTo, type ResourceKey } from '../../fhir/reference.js';
import { escaped, type Pair } from '../filters.js';
import { BY_THE_SERVER, countEvents, newestFirst, searchEvents } from './events.js';

export interface Person extends ResourceKey {
  name?: string;
  birthDate?: string;
  identifiers: string[];
}

export interface Found {
  people: Person[];
  /** The identifiers of calling systems. */
  systems: string[];
  hasMore: boolean;
}

const TYPES = ['Patient', 'Practitioner', 'RelatedPerson'];

/** This many references fit in a URL that any proxy takes. */
const NAMES_AT_ONCE = 40;

/** Versions of people's records that one search shows the auditor. More than this calls for a better search. */
const MAX_FOUND = 30;

/** Looking someone up is itself an access to their record, so it is done once. */
const known = new Map<string, Person | undefined>();

export function personAt(reference: string): Person | undefined {
  return known.get(reference);
}

export function nameOf(reference: string): string | undefined {
  return known.get(reference)?.name;
}

/** Makes `personAt` and `nameOf` answer for these references. Any that is not a person's is passed over. */
export async function learnNames(references: Iterable<string>, signal: AbortSignal): Promise<void> {
  let unknown = [...new Set(references)].filter(isPerson);
  while ((unknown = unknown.filter((reference) => !known.has(reference))).length > 0) {
    const asked = unknown.slice(0, NAMES_AT_ONCE);
    const { hasMore } = await written([['person', asked.join(',')]], asked.length, signal);
    // One person's many versions can fill the page. The others are then asked for again.
    const missing = asked.filter((reference) => !known.has(reference));
    if (!hasMore || missing.length === asked.length) for (const reference of missing) known.set(reference, undefined);
  }
}

export async function find(text: string, signal: AbortSignal): Promise<Found> {
  const words = text.match(/[^\s,]+/g)?.map(escaped) ?? [];
  const byIdentifier: Pair[] = [['person.identifier', escaped(text)]];
  const searches = words.length > 0 ? [byIdentifier, byName(words)] : [];
  const [systems, ...pages] = await Promise.all([
    systemsCalled(text, signal),
    ...searches.map((criteria) => written(criteria, MAX_FOUND, signal)),
  ]);
  const people = new Map(pages.flatMap((page) => page.people).map((person) => [referenceTo(person), person]));
  return { people: [...people.values()], systems, hasMore: pages.some((page) => page.hasMore) };
}

/** Each word must start a name, or carry on the word before it, as in the given name "Mei Lin". */
function byName(words: string[]): Pair[] {
  return words.map((word, at) => ['person.name', at === 0 ? word : `${word},${words[at - 1] ?? ''} ${word}`]);
}

/** An auditor may not search people, but reaches them through the events that wrote their records. */
async function written(criteria: Pair[], count: number, signal: AbortSignal) {
  const search = newestFirst([...criteria, BY_THE_SERVER, ['_include', 'AuditEvent:person']], count);
  const { included, next } = await searchEvents(search, signal);
  const oldestFirst = included.toSorted((one, other) => versionOf(one) - versionOf(other));
  const people = new Map(oldestFirst.map(personOf).map((person) => [referenceTo(person), person]));
  for (const [reference, person] of people) known.set(reference, person);
  return { people: [...people.values()], hasMore: next !== undefined };
}

async function systemsCalled(text: string, signal: AbortSignal): Promise<string[]> {
  if (!/^[a-z][a-z0-9+.-]*:\S+$/i.test(text)) return [];
  return (await countEvents([['agent:identifier', escaped(text)]], signal)) > 0 ? [text] : [];
}

function isPerson(reference: string): boolean {
  const target = parseReference(reference);
  return target !== undefined && TYPES.includes(target.type) && referenceTo(target) === reference;
}

function versionOf({ meta }: JsonObject): number {
  return Number(asObject(meta)?.versionId);
}

function personOf(resource: JsonObject): Person {
  const names = objectsIn(resource.name);
  const { text, given, family } = names.find(({ use }) => use !== 'old' && use !== 'maiden') ?? names[0] ?? {};
  return {
    type: asString(resource.resourceType) ?? '',
    id: asString(resource.id) ?? '',
    name: asString(text) ?? ([...stringsIn(given), ...stringsIn(family)].join(' ') || undefined),
    birthDate: asString(resource.birthDate),
    identifiers: objectsIn(resource.identifier).flatMap(({ value }) => stringsIn(value)),
  };
}
