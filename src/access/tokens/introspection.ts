import { LRUCache } from 'lru-cache';
import { milliseconds } from '../../fhir/duration.js';
import { tooMany } from '../denied.js';
import { AddressLimit } from '../rate-limit.js';
import type { AuthSettings } from '../settings.js';
import type { Grant, LocalIntrospector, Verdict } from './grant.js';
import { operatorIntrospector } from './operators.js';
import { remoteIntrospector, type RemoteIntrospector } from './server.js';

/** More users than one process serves at a time. One that is pushed out is merely asked about again. */
const MAX_ACCEPTED = 20_000;
const MAX_REJECTED = 1000;

const INACTIVE = { rejected: 'The token is not active: unknown, expired or revoked' };

interface Remembered {
  verdict: Verdict;
  until: number;
}

/** Finds out what a token is worth, asking as seldom as the settings allow. */
export class Introspection {
  /** Apart from the rejected, so that a flood of those cannot push them out. */
  private readonly accepted = new LRUCache<string, Remembered>({ max: MAX_ACCEPTED });
  private readonly rejected = new LRUCache<string, Remembered>({ max: MAX_REJECTED });
  private readonly underway = new Map<string, Promise<Verdict>>();
  private readonly vainQuestions: AddressLimit;
  private readonly cacheFor: number;

  static async open(settings: AuthSettings, builtIn?: LocalIntrospector): Promise<Introspection> {
    const { authorizedKeys, audience } = settings.operators;
    const operators = authorizedKeys === undefined ? undefined : await operatorIntrospector(authorizedKeys, audience);
    const locals = [builtIn, operators].filter((local) => local !== undefined);
    const remotes = await Promise.all(settings.introspection.map((server) => remoteIntrospector(server, settings)));
    return new Introspection(settings, locals, remotes);
  }

  private constructor(
    settings: AuthSettings,
    private readonly locals: LocalIntrospector[],
    private readonly remotes: RemoteIntrospector[],
  ) {
    this.cacheFor = milliseconds(settings.cacheFor);
    this.vainQuestions = new AddressLimit(settings.rateLimit.failures);
    for (const local of locals) local.onRevoked?.((token) => this.forget(token));
  }

  async verdictOn(token: string, address: string): Promise<Verdict> {
    const remembered = this.accepted.get(token) ?? this.rejected.get(token);
    const isFresh = remembered && Date.now() < remembered.until;
    const verdict = isFresh ? remembered.verdict : await (this.underway.get(token) ?? this.refresh(token, address));
    return 'expires' in verdict && verdict.expires <= Date.now() ? { rejected: 'The token has expired' } : verdict;
  }

  private forget(token: string): void {
    this.accepted.delete(token);
    this.underway.delete(token);
  }

  private async refresh(token: string, address: string): Promise<Verdict> {
    const until = Date.now() + this.cacheFor;
    const question = this.ask(token, address);
    this.underway.set(token, question);
    try {
      const verdict = await question;
      const revokedMeanwhile = this.underway.get(token) !== question;
      this.accepted.delete(token);
      if (!revokedMeanwhile) ('rejected' in verdict ? this.rejected : this.accepted).set(token, { verdict, until });
      return verdict;
    } finally {
      this.underway.delete(token);
    }
  }

  private async ask(token: string, address: string): Promise<Verdict> {
    const local = this.locals.find((candidate) => candidate.recognises(token));
    if (local) return local.introspect(token);
    if (this.remotes.length === 0) return INACTIVE;
    // A token that was good before is always asked about again, whatever else comes from its address.
    if (this.accepted.has(token)) return this.askServers(token);

    // Paid in advance, so that the limit also holds for questions that are underway together.
    const wait = this.vainQuestions.take(address);
    if (wait > 0) throw tooMany('unknown tokens', wait);
    const verdict = await this.askServers(token);
    if (!('rejected' in verdict)) this.vainQuestions.giveBack(address);
    return verdict;
  }

  /** The first grant wins, so one server that is down does not stop the users of another. */
  private async askServers(token: string): Promise<Verdict> {
    const answers = this.remotes.map((introspect) => introspect(token));
    try {
      return await Promise.any(answers.map(async (answer) => grantIn(await answer)));
    } catch {
      // If one server failed, the token may be its own: that is a 503, not a refusal.
      return mostTelling(await Promise.all(answers));
    }
  }
}

function grantIn(verdict: Verdict | undefined): Grant {
  if (verdict && 'principal' in verdict) return verdict;
  throw new Error('No grant');
}

function mostTelling(answers: (Verdict | undefined)[]): Verdict {
  return answers.find((verdict) => verdict && 'client' in verdict) ?? answers.find(Boolean) ?? INACTIVE;
}
