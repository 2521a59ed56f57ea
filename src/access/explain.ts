import { referenceTo, type Target } from '../fhir/reference.js';
import { allOf, not, type Filter } from '../search/query.js';
import type { Store } from '../store/store.js';
import type { Policy } from './policy/policy.js';
import { faultWith } from './policy/role-caller.js';
import { rulesFor, type Rule } from './policy/role.js';
import type { View } from './policy/view.js';
import { Views } from './policy/views.js';
import type { Principal } from './principal.js';

export interface Explanation {
  readable: boolean;
  reasons: string[];
}

interface Setting {
  policy: Policy;
  store: Store;
  baseUrl: string;
}

type Passes = (filter: Filter) => Promise<boolean>;

/** Why a caller can or cannot read a resource. It asks the store about the same filters that requests use. */
export async function explain(principal: Principal, key: Target, setting: Setting): Promise<Explanation> {
  const { policy, store, baseUrl } = setting;
  const view = await new Views(policy, store, baseUrl).of(principal);
  const passes: Passes = async (filter) => (await store.current(key, filter)) !== undefined;

  if (!(await store.current(key))) return no(`${referenceTo(key)} does not exist`);
  const obstacle =
    faultWith(principal, view) ??
    roleObstacle(view, key) ??
    (await labelObstacle(view, policy, passes)) ??
    (await versionObstacle(view, key, store));
  if (obstacle !== undefined) return no(obstacle);

  const rules = rulesFor(key.type, view.role.reads);
  const matching = await matchingOf(rules, view, passes);
  if (matching.length > 0) return { readable: true, reasons: matching.map((rule) => `Allowed by ${quote(rule)}`) };

  const failed = await Promise.all(
    rules.map(async (rule) => `Not matched by ${quote(rule)}${await sizesIn(rule, view)}`),
  );
  const emergency = await matchingOf(rulesFor(key.type, view.role.emergency), view, passes);
  return no(
    ...(failed.length > 0 ? failed : [`The role ${view.role.name} has no rule for ${key.type}`]),
    ...emergency.map((rule) => `Breaking the glass would allow it, by ${quote(rule)}`),
  );
}

function no(...reasons: string[]): Explanation {
  return { readable: false, reasons };
}

function roleObstacle({ role, network, isActive }: View, { type, version }: Target): string | undefined {
  if (!isActive) return `${network.records.join(', ')} is not active, or is outside its period`;
  if (role.may(version === undefined ? 'read' : 'vread', type)) return undefined;
  return `The role ${role.name} may not read ${type}${role.may('vread', type) ? ', except by version' : ''}`;
}

async function labelObstacle({ role }: View, { labels }: Policy, passes: Passes): Promise<string | undefined> {
  const carried: string[] = [];
  for (const [name, label] of labels) if (await passes(allOf([label, not(role.cleared)]))) carried.push(name);
  if (carried.length === 0) return undefined;
  return `It has the security label ${carried.join(' and ')}, for which the role ${role.name} is not cleared`;
}

async function versionObstacle({ role }: View, { version, ...key }: Target, store: Store): Promise<string | undefined> {
  if (version === undefined) return undefined;
  const found = /^\d{1,15}$/.test(version) ? await store.version({ ...key, number: Number(version) }) : undefined;
  if (!found) return `${referenceTo(key)} has no version ${version}`;
  if (!role.withholds?.(found)) return undefined;
  return `That version has a security label for which the role ${role.name} is not cleared`;
}

async function matchingOf(rules: Rule[], view: View, passes: Passes): Promise<Rule[]> {
  const verdicts = await Promise.all(rules.map(async (rule) => passes(await view.filterOf(rule))));
  return rules.filter((_rule, position) => verdicts[position]);
}

function quote({ name, search }: Rule): string {
  return `"${name}": ${search}`;
}

async function sizesIn({ sets }: Rule, view: View): Promise<string> {
  const sizes = await Promise.all(sets.map(async (name) => `{${name}} has ${(await view.sets(name)).size}`));
  return sizes.length > 0 ? ` (${sizes.join(', ')})` : '';
}
