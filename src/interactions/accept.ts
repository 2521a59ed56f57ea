import { RawJson } from '../fhir/json/stringify.js';
import { isError, type Issue } from '../fhir/outcome.js';
import { referenceTo } from '../fhir/reference.js';
import { refuse, Refusal } from '../fhir/refusal.js';
import { IndexBudget } from '../search/extract.js';
import type { Version, Write } from '../store/store.js';
import { check, type Findings } from './check.js';
import type { Context } from './context.js';
import { patientsBehind } from './patients.js';
import type { Change, Result } from './result.js';
import { changesNothing, stamp, toWrite, type Stamped } from './stamp.js';
import { prepareSubscription } from './subscription/prepare.js';
import { Targets } from './targets.js';

/**
 * The one way to get versions stored. It stamps, validates and authorizes the changes, which may refer to each other,
 * and stages them for the request's commit. If any is at fault it refuses them all, with every issue.
 */
export async function accept(context: Context, changes: readonly Change[]): Promise<Result[]> {
  const stamped = changes.map((change) => stamp(prepare(context, change), context.now()));
  const targets = new Targets(context, stamped);
  const checked = await Promise.all(
    stamped.map(async (change) => ({ change, findings: await check(context, change, targets) })),
  );
  const issues = checked.flatMap(({ findings }) => [...findings.content, ...findings.references]);

  if (checked.some(({ findings }) => findings.content.some(isError))) throw new Refusal(422, issues);
  const budget = new IndexBudget();
  const planned = await Promise.all(
    checked.map(async (item) => ({ write: await writeFor(context, item.change, targets, budget), ...item })),
  );
  const together = planned.map(({ write }) => write);
  await Promise.all(planned.map(({ change, write }) => authorize(context, change, write, together)));
  // After authorization: to a caller who may not write this at all, 403 says more than a reference they cannot see.
  if (issues.some(isError)) throw new Refusal(422, issues);

  return planned.map(({ change, findings, write }) => stage(context, change, write, findings));
}

/** Accepts what an interaction planned, unless it found that there was nothing to change. */
export async function acceptOne(context: Context, plan: Change | Result): Promise<Result> {
  if ('status' in plan) return plan;
  const [result] = await accept(context, [plan]);
  if (!result) throw new Error('A change was accepted without a result');
  return result;
}

export function resultOfWrite(status: number, version: Version, warnings: Issue[] = []): Result {
  return { status, body: new RawJson(version.text), version, warnings, accessed: [version] };
}

/** Adds what the server and its guide put into a resource before it is validated. */
export function prepare({ guide, caller }: Context, change: Change): Change {
  const guided = guide ? { ...change, resource: guide.prepare(change.resource) } : change;
  return change.key.type === 'Subscription' ? prepareSubscription(caller, guided) : guided;
}

async function writeFor(context: Context, change: Stamped, targets: Targets, budget: IndexBudget): Promise<Write> {
  const write = toWrite(change, context.parameters, budget);
  if (write.version.patients.length === 0) write.version.patients = await patientsBehind(context, change, targets);
  return write;
}

async function authorize({ caller }: Context, change: Stamped, write: Write, together: Write[]): Promise<void> {
  if (await caller.mayWrite(write, together)) return;
  const what = change.previous ? referenceTo(change.key) : `this ${change.key.type}`;
  const message = `Your role may not store ${what}: it must be in your own name, within your own care network`;
  throw refuse(403, 'forbidden', message, { path: change.path, rule: 'policy' });
}

function stage({ records }: Context, change: Stamped, write: Write, { content }: Findings): Result {
  if (change.previous && changesNothing(change)) return resultOfWrite(200, records.shown(change.previous), content);
  records.stage(write);
  return resultOfWrite(change.previous ? 200 : 201, records.shown(write.version), content);
}
