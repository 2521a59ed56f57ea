import { holdsAt } from '../../fhir/period.js';
import { objectsIn, type Json, type Resource } from '../../fhir/json/value.js';
import { referenceTo, type ResourceKey } from '../../fhir/reference.js';
import type { Context } from '../../interactions/context.js';
import { keysIn, load } from './lookup.js';

const SENDER_TEAM = 'http://ozoverbindzorg.nl/fhir/StructureDefinition/ozo-sender-careteam';

/** A Patient takes part in threads too, but cannot own a Task. */
export const PEOPLE = ['Practitioner', 'RelatedPerson'];

/** The people in a thread, with teams flattened. */
export class Participants {
  /** By reference. */
  readonly people = new Map<string, ResourceKey>();
  /** The members of each organizational team, by reference. */
  private readonly organizations: Set<string>[] = [];
  private readonly visited = new Set<string>();

  private constructor(
    private readonly context: Context,
    readonly isTeamToTeam: boolean,
  ) {}

  static async of(context: Context, { recipient, requester, extension }: Resource): Promise<Participants> {
    const senderTeam = objectsIn(extension).find(({ url }) => url === SENDER_TEAM)?.valueReference;
    const participants = new Participants(context, senderTeam !== undefined);
    await participants.add([recipient, requester, senderTeam].flatMap(objectsIn));
    return participants;
  }

  /** Those who share an organizational team in this thread with someone. A team reads as one; a family does not. */
  colleaguesOf(person: string): string[] {
    return this.organizations.filter((members) => members.has(person)).flatMap((members) => [...members]);
  }

  private async add(references: Json[]): Promise<void> {
    for (const person of keysIn(this.context, references, ...PEOPLE)) this.people.set(referenceTo(person), person);
    for (const key of keysIn(this.context, references, 'CareTeam')) {
      // Teams can contain each other.
      if (this.visited.has(key.id)) continue;
      this.visited.add(key.id);
      const team = await load(this.context, key);
      if (!team) continue;
      const members = membersOf(team, this.context.now());
      if (team.subject === undefined)
        this.organizations.push(new Set(keysIn(this.context, members, ...PEOPLE).map(referenceTo)));
      await this.add(members);
    }
  }
}

/** The Reference of each present member. A team that is not active has none. */
export function membersOf({ status, period, participant }: Resource, now: number): Json[] {
  if (status !== 'active' || !holdsAt(period, now)) return [];
  return objectsIn(participant)
    .filter((participation) => holdsAt(participation.period, now))
    .flatMap(({ member }) => objectsIn(member));
}
