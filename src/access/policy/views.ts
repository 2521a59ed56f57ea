import { LRUCache } from 'lru-cache';
import type { Store } from '../../store/store.js';
import { forbidden } from '../denied.js';
import type { Principal } from '../principal.js';
import { findNetwork, NO_NETWORK, type Network } from './network.js';
import type { Policy } from './policy.js';
import type { Role } from './role.js';
import { View } from './view.js';

/** The callers who are busy at one time. A view holds references, a few thousand for a practitioner in 300 teams. */
const MAX_CALLERS = 1000;

/** With each part, the revisions that its types had before it was looked up. */
interface Kept {
  networkAt: string;
  setsAt: string;
  view: Promise<View>;
}

/**
 * Gives each caller a view that is true of the store as it is now. Making one takes several searches, so it is kept
 * until any process writes a resource of a type that it was made from.
 */
export class Views {
  private readonly kept = new LRUCache<string, Kept>({ max: MAX_CALLERS });

  constructor(
    private readonly policy: Policy,
    private readonly store: Store,
    private readonly baseUrl: string,
  ) {}

  async of(principal: Principal): Promise<View> {
    const role = this.policy.roles.get(principal.role);
    if (!role) throw forbidden(`The policy has no role ${principal.role}`);
    const view = await this.keptOrNew(principal, role);
    if (Date.now() < view.network.validUntil) return view;
    this.kept.delete(principal.owner);
    return this.keptOrNew(principal, role);
  }

  private async keptOrNew(principal: Principal, role: Role): Promise<View> {
    const { owner } = principal;
    const [networkAt, setsAt] = await this.revisionsFor(role);
    const earlier = this.kept.get(owner);
    const sameNetwork = earlier?.networkAt === networkAt;
    if (sameNetwork && earlier.setsAt === setsAt) return earlier.view;

    const network = sameNetwork ? earlier.view.then((view) => view.network) : this.networkOf(principal, role);
    const view = network.then((found) => new View(role, found, owner, this.store));
    this.kept.set(owner, { networkAt, setsAt, view });
    view.catch(() => this.kept.delete(owner));
    return view;
  }

  private async revisionsFor({ person, watched }: Role): Promise<[network: string, sets: string]> {
    if (person === undefined && watched.length === 0) return ['', ''];
    const revisions = await this.store.revisions();
    const of = (types: string[]) => types.map((type) => revisions.get(type)).join();
    return [of(person === undefined ? [] : [person, 'CareTeam']), of(watched)];
  }

  private async networkOf({ person }: Principal, role: Role): Promise<Network> {
    if (role.person === undefined || person === undefined) return NO_NETWORK;
    const { store, baseUrl, policy } = this;
    return findNetwork(role.person, person, { store, baseUrl, active: policy.active, cleared: role.cleared });
  }
}
