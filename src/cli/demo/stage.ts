import type { Gate } from '../../access/gate.js';
import { traceOf } from '../../audit/trace.js';
import { asString, type Resource } from '../../fhir/json/value.js';
import { referenceTo } from '../../fhir/reference.js';
import { Refusal } from '../../fhir/refusal.js';
import type { Services } from '../../interactions/context.js';
import { dispatch } from '../../interactions/dispatch.js';
import { splitUrl } from '../../interactions/request.js';
import type { Result } from '../../interactions/result.js';
import type { Issuer } from '../../issuer/issuer.js';

/** The console knows a demo by this client's events. */
export const SYSTEM = 'urn:careledger:demo';
const APP = 'urn:careledger:demo:app';

/** The issuer honours only the tokens of clients that it knows. */
export const CLIENTS = [SYSTEM, APP].map((id) => ({ id, scopes: [], requireDpop: false, introspect: false }));

/** Set aside for documentation by RFC 5737. */
const ADDRESS = '192.0.2.10';

interface Extras {
  body?: Resource;
  /** The reason for breaking the glass. */
  emergency?: string;
}

/** Makes requests as anyone, through the same gate and interactions as over HTTP. `who` is a person, or `SYSTEM`. */
export class Stage {
  private readonly minted = new Map<string, string>();

  constructor(
    private readonly services: Services,
    private readonly gate: Gate,
    private readonly issuer: Issuer,
  ) {}

  async read(who: string, url: string, emergency?: string): Promise<void> {
    await this.send(who, 'GET', url, { emergency });
  }

  /** Gives a reference to what it stored. */
  async save(who: string, body: Resource): Promise<string> {
    const [type, id] = [body.resourceType, asString(body.id)];
    const { version } = await (id === undefined
      ? this.send(who, 'POST', type, { body })
      : this.send(who, 'PUT', referenceTo({ type, id }), { body }));
    if (!version) throw new Error(`The demo's ${type} was not stored`);
    return referenceTo(version);
  }

  async beRefused(who: string, method: string, url: string, body?: Resource): Promise<void> {
    try {
      await this.send(who, method, url, { body });
    } catch (error) {
      if (error instanceof Refusal) return;
      throw error;
    }
    throw new Error(`The demo's ${method} ${url} should have been refused`);
  }

  private async send(who: string, method: string, url: string, { body, emergency }: Extras): Promise<Result> {
    const headers = { authorization: `Bearer ${await this.tokenOf(who)}`, 'break-the-glass': emergency };
    const caller = await this.gate.admit({ method, url: `${this.services.baseUrl}/${url}`, headers, address: ADDRESS });
    const visit = { caller, identity: caller.identity, trace: traceOf(), address: ADDRESS };
    return dispatch(this.services, visit, { method, ...splitUrl(url), body });
  }

  private async tokenOf(who: string): Promise<string> {
    const order = who === SYSTEM ? { role: 'system', client: SYSTEM } : { user: who, client: APP };
    const token = this.minted.get(who) ?? (await this.issuer.mint(order));
    this.minted.set(who, token);
    return token;
  }
}
