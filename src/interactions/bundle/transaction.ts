import { referenceTo, type ResourceKey } from '../../fhir/reference.js';
import { refuse } from '../../fhir/refusal.js';
import { IndexBudget } from '../../search/extract.js';
import type { Index } from '../../search/query.js';
import type { Write } from '../../store/store.js';
import { accept, acceptOne, resultOfWrite } from '../accept.js';
import { accessOf } from '../audited.js';
import type { Context } from '../context.js';
import { plan } from '../perform.js';
import type { FhirRequest } from '../request.js';
import type { Change, Result } from '../result.js';
import { stamp, toWrite } from '../stamp.js';
import { Allowance } from './allowance.js';
import { entriesOf, locate, type Entry } from './entries.js';
import { Placeholders } from './placeholders.js';
import { entryFor, responseBundle } from './response.js';

/** Few enough that little is read in vain when an entry is refused. */
const READ_AT_ONCE = 100;

/** A write entry whose resource has been found or given an id. Without a change, a condition found it existing. */
interface Planned {
  entry: Entry;
  key: ResourceKey;
  change?: Change;
}

interface Done {
  entry: Entry;
  result: Result;
}

/**
 * https://hl7.org/fhir/R4/http.html#trules. First every write learns its id; then placeholders are replaced and all
 * the changes are accepted as one; then come the other entries, which see those changes. There is a single commit.
 */
export async function transaction(context: Context, request: FhirRequest): Promise<Result> {
  const entries = entriesOf(context, request);
  refuseIrreversible(entries);
  const isWrite = ({ route }: Entry) => route.writes === true && route.interaction !== 'operation';
  const { done, placeholders } = await write(context, entries.filter(isWrite));

  const allowance = new Allowance();
  for (const entry of entries.filter((entry) => !isWrite(entry))) {
    const resolved = placeholders.inConditions(entry.request);
    const run = async () => acceptOne(context, await plan(context, allowance.limiting(entry.route), resolved));
    done.push({ entry, result: await within(entry, run) });
  }

  done.sort((a, b) => a.entry.index - b.entry.index);
  const responses = done.map(({ entry, result }) => entryFor(result, entry.request, context.baseUrl));
  const accesses = done.map(({ entry, result }) => accessOf(entry.route, entry.request, result));
  return { status: 200, body: responseBundle('transaction', responses), accessed: [], entries: accesses };
}

async function write(context: Context, entries: Entry[]): Promise<{ done: Done[]; placeholders: Placeholders }> {
  const planned: Planned[] = [];
  const drafted = drafts(context, planned, (index) => placeholders.inIndex(index));
  const planning = { ...context, records: context.records.assuming(drafted) };
  const placeholders: Placeholders = new Placeholders(planning);

  const intentOf = (entry: Entry) =>
    within(entry, () => plan(planning, entry.route, placeholders.inConditions(entry.request)));

  for (const waiting = placeholders.inResolvableOrder(entries); waiting.length > 0;) {
    const some = waiting.splice(0, READ_AT_ONCE);
    // Begun together, they read the versions that they replace in one query.
    const begun = new Map(some.filter(isUpdateById).map((entry) => [entry, intentOf(entry)]));
    await Promise.allSettled(begun.values());
    for (const entry of some) {
      const step = plannedFrom(entry, await (begun.get(entry) ?? intentOf(entry)));
      planned.push(step);
      placeholders.define(entry, step.key);
    }
  }
  refuseOverlap(planned);

  const changes: Change[] = [];
  for (const { entry, change } of planned) {
    if (!change) continue;
    const resource = await within(entry, () => placeholders.inResource(change.resource, entry));
    changes.push({ path: `${entry.path}.resource`, ...change, resource });
  }
  const results = await accept(context, changes);

  const done = await Promise.all(
    planned.map(async ({ entry, key, change }) => {
      const result = change ? results.shift() : undefined;
      return { entry, result: result ?? (await existing(context, key)) };
    }),
  );
  return { done, placeholders };
}

/** It depends on no other entry. Nor does a patch, but that can be slow, and others must get their turn in between. */
function isUpdateById({ route }: Entry): boolean {
  return route.interaction === 'update' && route.id !== undefined;
}

function plannedFrom(entry: Entry, intent: Change | Result): Planned {
  if ('key' in intent) return { entry, key: intent.key, change: intent };
  if (!intent.version) throw new Error('A write gave neither a change nor a version');
  return { entry, key: intent.version };
}

/** Lets a condition find what earlier entries will write. Only a transaction with conditions pays for it. */
function drafts(
  { parameters, now }: Context,
  planned: readonly Planned[],
  resolve: (index: Index) => Index,
): () => Write[] {
  const writes: Write[] = [];
  const budget = new IndexBudget();
  let drafted = 0;
  return () => {
    for (const { change } of planned.slice(drafted)) {
      const write = change && toWrite(stamp(change, now()), parameters, budget);
      if (write) writes.push({ ...write, index: resolve(write.index) });
    }
    drafted = planned.length;
    return writes;
  };
}

/** What a conditional create matched, as this transaction leaves it. */
async function existing({ records }: Context, key: ResourceKey): Promise<Result> {
  const version = await records.current(key);
  if (!version) throw refuse(409, 'conflict', `${referenceTo(key)} changed during the transaction; try again`);
  return resultOfWrite(200, version);
}

function refuseIrreversible(entries: readonly Entry[]): void {
  const erasure = entries.find(({ route }) => route.action === '$expunge');
  if (!erasure) return;
  const message = 'an erasure cannot be rolled back, so it cannot be part of a transaction. Send it by itself';
  throw refuse(400, 'not-supported', message, { path: erasure.path, rule: 'transaction' });
}

function refuseOverlap(planned: readonly Planned[]): void {
  const changers = new Map<string, Entry>();
  for (const { entry, key, change } of planned) {
    if (!change) continue;
    const other = changers.get(referenceTo(key));
    if (other) {
      const message = `changes ${referenceTo(key)}, and so does ${other.path}. Make them one entry`;
      throw refuse(400, 'duplicate', message, { path: entry.path, rule: 'transaction-overlap' });
    }
    changers.set(referenceTo(key), entry);
  }
}

async function within<T>(entry: Entry, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw locate(error, entry);
  }
}
