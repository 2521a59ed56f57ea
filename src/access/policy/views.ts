import type { Store } from '../../store/store.js';
import { forbidden } from '../denied.js';
import type { Principal } from '../principal.js';
import { findNetwork, NO_NETWORK } from './network.js';
import type { Policy } from './policy.js';
import { View } from './view.js';

/** Gives each caller a view that is true of the store as it is now. */
export class Views {
  constructor(
    private readonly policy: Policy,
    private readonly store: Store,
    private readonly baseUrl: string,
  ) {}

  async of({ role: name, person, owner }: Principal): Promise<View> {
    const { policy, store, baseUrl } = this;
    const role = policy.roles.get(name);
    if (!role) throw forbidden(`The policy has no role ${name}`);
    const surroundings = { store, baseUrl, active: policy.active, cleared: role.cleared };
    const network = role.person && person ? await findNetwork(role.person, person, surroundings) : NO_NETWORK;
    return new View(role, network, owner, store);
  }
}
