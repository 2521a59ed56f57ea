import type { SearchParameters } from '../search/parameters.js';
import type { Store } from '../store/store.js';
import { actionOf } from './action.js';
import { credentialsOf, provePossession, type Arrival } from './authenticate.js';
import type { Caller, Identity } from './caller.js';
import { Denied, tooMany } from './denied.js';
import { permitted } from './permitted.js';
import { loadPolicy } from './policy/policy.js';
import { emergencyIn, identityOf, roleCaller } from './policy/role-caller.js';
import { Views } from './policy/views.js';
import type { Principal } from './principal.js';
import { AddressLimit, RateLimit } from './rate-limit.js';
import { scoped } from './scoped.js';
import type { AuthSettings } from './settings.js';
import { proofChecker } from './tokens/dpop.js';
import type { LocalIntrospector } from './tokens/grant.js';
import { Introspection } from './tokens/introspection.js';

export interface GateOptions {
  settings: AuthSettings;
  baseUrl: string;
  store: Store;
  /** They must include those in conformance/policies/search-parameters/, which the shipped policy searches by. */
  parameters: SearchParameters;
  /** The built-in issuer, when `usesBuiltInIssuer(settings)`. */
  builtIn?: LocalIntrospector;
}

export interface Gate {
  /** Rejects with `Denied`, or with `StoreUnavailable`. */
  admit(arrival: Arrival): Promise<Caller>;
  /** Someone who was admitted before, with the access that they have now. Rejects with `Denied` if that is none. */
  callerFor(principal: Principal): Promise<Caller>;
}

export async function openGate({ settings, baseUrl, store, parameters, builtIn }: GateOptions): Promise<Gate> {
  const views = new Views(await loadPolicy(settings, parameters), store, baseUrl);
  const introspection = await Introspection.open(settings, builtIn);
  const checkProof = proofChecker(settings.dpop, store.marks);
  const requests = new RateLimit(settings.rateLimit.caller);
  const failures = new AddressLimit(settings.rateLimit.failures);

  async function identify(arrival: Arrival): Promise<Caller> {
    const credentials = await credentialsOf(arrival, introspection);
    const { principal, permits = [] } = credentials.grant;
    let identity: Identity = identityOf(principal);
    try {
      const wait = requests.take(principal.owner);
      if (wait > 0) throw tooMany('requests', wait);
      await provePossession(arrival, credentials, checkProof);

      const view = await views.of(principal);
      identity = identityOf(principal, view);
      const byRole = roleCaller(principal, view, baseUrl, emergencyIn(arrival.headers));
      const action = actionOf(arrival, baseUrl);
      const setting = { store, parameters, cleared: view.role.cleared };
      const caller = permits.length > 0 && view.isActive ? permitted(byRole, permits, action, setting) : byRole;
      return scoped(caller, action, setting);
    } catch (error) {
      throw error instanceof Denied ? error.with({ identity }) : error;
    }
  }

  /** Only a failure is charged to its address, so a flood locks out no good token behind the same proxy. */
  function limited(denied: Denied, address: string): Denied {
    const wait = denied.counted ? 0 : failures.take(address);
    if (wait === 0) return denied;
    if (denied.status === 503) return denied.with({ counted: true });
    return tooMany('failed authentications', wait).with({ identity: denied.identity });
  }

  return {
    async admit(arrival) {
      try {
        return await identify(arrival);
      } catch (error) {
        throw error instanceof Denied ? limited(error, arrival.address) : error;
      }
    },

    async callerFor(principal) {
      return scoped(roleCaller(principal, await views.of(principal), baseUrl), 'search', { store, parameters });
    },
  };
}
