import { objectsIn, type Json, type Resource } from '../../fhir/json/value.js';
import { referenceTo, type ResourceKey } from '../../fhir/reference.js';
import type { Context, Guide } from '../../interactions/context.js';
import type { Change } from '../../interactions/result.js';
import { anyOf, refersTo } from '../../search/query.js';
import { resourceOf } from '../../store/resource.js';
import type { Version } from '../../store/store.js';
import { findAll, keysIn } from './lookup.js';
import { membersOf, PEOPLE } from './participants.js';
import { onJoined, onMessage, onReceipt, onRetraction } from './rules.js';
import { Thread } from './thread.js';

const THREAD = 'CommunicationRequest';

/** Nobody is told to read a thread that has ended. */
const CLOSED: unknown[] = ['revoked', 'completed', 'entered-in-error'];

/** Adds OZO's messaging to its profiles: each participant of a thread has a Task that says whether they have read it. */
export function withMessaging(guide: Guide): Guide {
  return {
    ...guide,
    prepare(resource) {
      // Most of OZO's clients leave it out.
      const lacksStatus = resource.resourceType === 'Communication' && resource.status === undefined;
      return guide.prepare(lacksStatus ? { ...resource, status: 'preparation' } : resource);
    },
    follow: (context, written) => new Messaging(context).follow(written),
  };
}

/** Recognises what the writes of one request mean for threads. */
class Messaging {
  private readonly threads = new Map<string, Thread | undefined>();

  constructor(private readonly context: Context) {}

  async follow(written: readonly Version[]): Promise<Change[]> {
    const ofType = (wanted: string) => written.filter(({ type }) => type === wanted);
    for (const thread of ofType(THREAD)) await this.joined(thread);
    for (const team of ofType('CareTeam')) await this.teamChanged(team);
    for (const message of ofType('Communication')) await this.messageChanged(message);
    // Only what a client posts is among the writes: the server's own record of a read is no receipt.
    for (const event of ofType('AuditEvent')) await this.eventPosted(resourceOf(event));
    return [...this.threads.values()].flatMap((thread) => thread?.changes() ?? []);
  }

  private async joined(key: ResourceKey): Promise<void> {
    for (const thread of await this.open([key])) {
      if (!CLOSED.includes(thread.resource.status)) await onJoined(thread, this.personIn(thread.resource.requester));
    }
  }

  private async teamChanged(team: Version): Promise<void> {
    const membersIn = (resource: Resource | undefined) =>
      keysIn(this.context, resource && membersOf(resource, this.context.now()), ...PEOPLE, 'CareTeam').map(referenceTo);
    const earlier = membersIn(await this.before(team));
    if (membersIn(resourceOf(team)).every((member) => earlier.includes(member))) return;

    const teams = await this.teamsAround(team);
    const addressed = anyOf([refersTo('recipient', teams), refersTo('sender-careteam', teams)]);
    for (const thread of await findAll(this.context, THREAD, addressed)) await this.joined(thread);
  }

  private async messageChanged(version: Version): Promise<void> {
    const message = resourceOf(version);
    const sender = this.personIn(message.sender) ?? '';
    const stands = (resource: Resource | undefined) => resource !== undefined && resource.status !== 'entered-in-error';
    const stood = stands(await this.before(version));
    if (stands(message) === stood) return;

    for (const thread of await this.open(keysIn(this.context, message.partOf, THREAD))) {
      if (stood) await onRetraction(thread, version.id, sender);
      else if (version.number === 1 || (await thread.newestMessage()) === version.id)
        onMessage(thread, version.id, sender);
    }
  }

  private async eventPosted({ action, outcome, agent, entity }: Resource): Promise<void> {
    const reader = this.personIn(objectsIn(agent).find(({ requestor }) => requestor === true)?.who);
    if (action !== 'R' || outcome !== '0' || reader === undefined) return;
    const named = objectsIn(entity).flatMap(({ what }) => objectsIn(what));
    const namesMessage = keysIn(this.context, named, 'Communication').length > 0;
    for (const thread of await this.open(keysIn(this.context, named, THREAD))) onReceipt(thread, reader, namesMessage);
  }

  /** A team, and those that contain it at any depth. */
  private async teamsAround(team: ResourceKey): Promise<ResourceKey[]> {
    const teams = new Map([[team.id, team]]);
    for (let inner = [team]; inner.length > 0;) {
      inner = (await findAll(this.context, 'CareTeam', refersTo('participant', inner))).filter(
        ({ id }) => !teams.has(id),
      );
      for (const outer of inner) teams.set(outer.id, outer);
    }
    return [...teams.values()];
  }

  private async open(keys: readonly ResourceKey[]): Promise<Thread[]> {
    for (const { id } of keys) {
      if (!this.threads.has(id)) this.threads.set(id, await Thread.open(this.context, { type: THREAD, id }));
    }
    return keys.flatMap(({ id }) => this.threads.get(id) ?? []);
  }

  private async before({ type, id, number }: Version): Promise<Resource | undefined> {
    const version = await this.context.records.read({ type, id, version: String(number - 1) });
    return version && resourceOf(version);
  }

  private personIn(reference: Json | undefined): string | undefined {
    return keysIn(this.context, reference, ...PEOPLE).map(referenceTo)[0];
  }
}
