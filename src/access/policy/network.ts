import { asObject, asString, isObject, objectsIn, type Json, type JsonObject } from '../../fhir/json/value.js';
import { boundsOf } from '../../fhir/period.js';
import { localTarget, referenceTo } from '../../fhir/reference.js';
import { named } from '../../search/links.js';
import { allOf, EVERYTHING, oneOf, withId, withValue, type Filter } from '../../search/query.js';
import { allMatches } from '../../store/matches.js';
import type { Store } from '../../store/store.js';
import type { Person } from '../principal.js';

export const NETWORK_SETS = [
  'me',
  'caredFor',
  'teams',
  'subjects',
  'members',
  'colleagues',
  'teamsAboutMe',
  'membersAboutMe',
] as const;

/** Whom a person is connected with. docs/access.md says what each set holds. */
export interface Network {
  /** All of the person's own records, active or not. */
  records: string[];
  sets: ReadonlyMap<string, ReadonlySet<string>>;
  /** When the next period starts or ends, which can change the network without a write. */
  validUntil: number;
}

export interface Surroundings {
  store: Store;
  baseUrl: string;
  active: ReadonlyMap<string, Filter>;
  /** A team that does not exist for the caller connects them with nobody. */
  cleared: Filter;
}

interface Team {
  reference: string;
  subjects: string[];
  members: string[];
}

export const NO_NETWORK: Network = { records: [], sets: new Map(), validUntil: Infinity };

export function findNetwork(type: string, person: Person, surroundings: Surroundings): Promise<Network> {
  return new Walk(surroundings).from(type, person);
}

class Walk {
  private readonly now = Date.now();
  private validUntil = Infinity;

  constructor(private readonly around: Surroundings) {}

  async from(type: string, person: Person): Promise<Network> {
    const isMine =
      'id' in person ? withId([person.id]) : withValue('identifier', [oneOf([person.value]), oneOf([person.system])]);
    const records: string[] = [];
    for await (const version of allMatches(this.around.store, type, isMine)) records.push(referenceTo(version));
    const mine = await this.activeOnes(type, named(type, records));
    const me = [...mine.keys()];

    const teams = await this.teamsListing(me);
    const members = await this.membersOf(teams);
    const teamsAboutMe = type === 'Patient' ? await this.teamsWhere(withValue('subject', [oneOf(me)])) : [];
    const sets: Record<(typeof NETWORK_SETS)[number], string[]> = {
      me,
      caredFor: [...mine.values()].flatMap(({ patient }) => this.targetsOf(patient)),
      teams: teams.map(({ reference }) => reference),
      subjects: teams.flatMap(({ subjects }) => subjects),
      members,
      colleagues: members.filter((member) => member.startsWith('Practitioner/')),
      teamsAboutMe: teamsAboutMe.map(({ reference }) => reference),
      membersAboutMe: await this.membersOf(teamsAboutMe),
    };
    const unique = new Map(Object.entries(sets).map(([name, references]) => [name, new Set(references)]));
    return { records, sets: unique, validUntil: this.validUntil };
  }

  /** Upwards: the teams that list one of these, the teams that list those, and so on. Teams can form a cycle. */
  private async teamsListing(people: string[]): Promise<Team[]> {
    const found = new Map<string, Team>();
    let frontier = new Set(people);
    while (frontier.size > 0) {
      const candidates = await this.teamsWhere(withValue('participant', [oneOf(frontier)]));
      // The index also has participations that have ended.
      const listing = candidates.filter(({ members }) => members.some((member) => frontier.has(member)));
      frontier = new Set(listing.map(({ reference }) => reference).filter((reference) => !found.has(reference)));
      for (const team of listing) found.set(team.reference, team);
    }
    return [...found.values()];
  }

  /** Downwards: the members of these teams, and of the teams among those members. */
  private async membersOf(teams: Team[]): Promise<string[]> {
    const seen = new Set(teams.map(({ reference }) => reference));
    const members = new Set<string>();
    for (let level = teams; level.length > 0;) {
      const listed = level.flatMap((team) => team.members);
      const nested = listed.filter((member) => member.startsWith('CareTeam/') && !seen.has(member));
      for (const member of listed) members.add(member);
      for (const team of nested) seen.add(team);
      level = await this.teamsWhere(named('CareTeam', nested));
    }
    return [...members];
  }

  private async teamsWhere(filter: Filter): Promise<Team[]> {
    const teams = await this.activeOnes('CareTeam', allOf([filter, this.around.cleared]));
    return [...teams].map(([reference, { subject, participant }]) => ({
      reference,
      subjects: this.targetsOf(subject),
      members: objectsIn(participant)
        .filter(({ period }) => this.holdsNow(period))
        .flatMap(({ member }) => this.targetsOf(member)),
    }));
  }

  private async activeOnes(type: string, filter: Filter): Promise<Map<string, JsonObject>> {
    const { store, active } = this.around;
    const found = new Map<string, JsonObject>();
    for await (const version of allMatches(store, type, allOf([filter, active.get(type) ?? EVERYTHING]))) {
      const resource: unknown = JSON.parse(version.text);
      if (isObject(resource) && this.holdsNow(resource.period)) found.set(referenceTo(version), resource);
    }
    return found;
  }

  private holdsNow(period: Json | undefined): boolean {
    const { from, until } = boundsOf(period);
    this.validUntil = Math.min(this.validUntil, ...[from, until].filter((time) => time > this.now));
    return from <= this.now && this.now < until;
  }

  private targetsOf(reference: Json | undefined): string[] {
    const target = localTarget(asString(asObject(reference)?.reference) ?? '', this.around.baseUrl);
    return target ? [referenceTo(target)] : [];
  }
}
