import { newId } from '../../fhir/id.js';
import { asObject, asString, type Resource } from '../../fhir/json/value.js';
import { referenceTo, type ResourceKey } from '../../fhir/reference.js';
import type { Context } from '../../interactions/context.js';
import type { Change } from '../../interactions/result.js';
import { parseFilter } from '../../search/parse.js';
import { allOf, queryOf, refersTo } from '../../search/query.js';
import { resourceOf } from '../../store/resource.js';
import type { Version } from '../../store/store.js';
import { findAll, keysIn, load, typedReference } from './lookup.js';
import { Participants, PEOPLE } from './participants.js';

const NEWEST_FIRST = ['sent', '_lastUpdated'].map((name) => ({ name, descending: true }));

/** What one participant's Task says. */
export interface Marker {
  read: boolean;
  /** The id of the message that it is about. */
  focus: string | undefined;
}

/** One thread and its unread Tasks, as a request changes them. However many rules touch a Task, it gets one version. */
export class Thread {
  /** By the reference of their owner. */
  private readonly marked = new Map<string, Marker>();

  private constructor(
    private readonly context: Context,
    private readonly key: ResourceKey,
    readonly resource: Resource,
    readonly participants: Participants,
    private readonly tasks: ReadonlyMap<string, Version>,
  ) {}

  static async open(context: Context, key: ResourceKey): Promise<Thread | undefined> {
    // Before anything is read: of two requests about one thread, the second to commit runs again and sees the first.
    await context.records.guard(`unread Tasks of ${referenceTo(key)}`);
    const resource = await load(context, key);
    if (!resource) return undefined;
    const [participants, tasks] = await Promise.all([
      Participants.of(context, resource),
      findAll(context, 'Task', refersTo('based-on', [key])),
    ]);
    const owned = tasks.flatMap((task) =>
      keysIn(context, resourceOf(task).owner, ...PEOPLE).map((owner) => [referenceTo(owner), task] as const),
    );
    return new Thread(context, key, resource, participants, new Map(owned.reverse()));
  }

  get owners(): string[] {
    return [...new Set([...this.tasks.keys(), ...this.marked.keys()])];
  }

  markerOf(owner: string): Marker | undefined {
    const task = this.tasks.get(owner);
    return this.marked.get(owner) ?? (task && this.markerIn(task));
  }

  mark(owner: string, marker: Marker): void {
    this.marked.set(owner, marker);
  }

  /** The id of the newest message that has not been retracted. */
  async newestMessage(): Promise<string | undefined> {
    const standing = parseFilter('Communication', [['status:not', 'entered-in-error']], this.context.parameters);
    const query = {
      ...queryOf('Communication', allOf([refersTo('part-of', [this.key]), standing])),
      sort: NEWEST_FIRST,
    };
    return (await this.context.records.search(query, { count: 1 })).versions[0]?.id;
  }

  /** What someone's Task last said while it was about this message, if it was so recently. */
  async earlierMarker(owner: string, focus: string | undefined): Promise<Marker | undefined> {
    const task = this.tasks.get(owner);
    const page = task && (await this.context.records.history({ type: 'Task', id: task.id }, { count: 100 }));
    return page?.versions.map((version) => this.markerIn(version)).find((marker) => marker.focus === focus);
  }

  changes(): Change[] {
    // A Task that the request writes itself stays as the client has it.
    const written = new Set(this.context.records.written().map(referenceTo));
    return [...this.marked].flatMap(([owner, marker]): Change | [] => {
      const previous = this.tasks.get(owner);
      if (!previous)
        return { key: { type: 'Task', id: newId() }, method: 'POST', resource: marking(this.blankTask(owner), marker) };
      const { read, focus } = this.markerIn(previous);
      if (written.has(referenceTo(previous)) || (read === marker.read && focus === marker.focus)) return [];
      return {
        key: { type: 'Task', id: previous.id },
        method: 'PUT',
        previous,
        resource: marking(resourceOf(previous), marker),
      };
    });
  }

  private markerIn(task: Version): Marker {
    const { status, focus } = resourceOf(task);
    return { read: status !== 'requested', focus: keysIn(this.context, focus, 'Communication')[0]?.id };
  }

  /** It carries the thread's security labels, or it would tell of a thread that its owner may not see. */
  private blankTask(owner: string): Resource {
    const { meta, subject } = this.resource;
    const { security } = asObject(meta) ?? {};
    return {
      resourceType: 'Task',
      ...(security !== undefined && { meta: { security } }),
      basedOn: [typedReference(this.key)],
      intent: 'order',
      for: { reference: asString(asObject(subject)?.reference), type: 'Patient' },
      owner: { reference: owner, type: owner.slice(0, owner.indexOf('/')) },
    };
  }
}

function marking({ focus: _earlier, ...task }: Resource, { read, focus }: Marker): Resource {
  return {
    ...task,
    status: read ? 'completed' : 'requested',
    ...(focus !== undefined && { focus: typedReference({ type: 'Communication', id: focus }) }),
  };
}
