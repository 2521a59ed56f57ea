import type { Caller } from '../access/caller.js';
import type { Eraser } from '../audit/erase/eraser.js';
import type { Notary } from '../audit/notary.js';
import type { Trail } from '../audit/trail.js';
import type { Definitions } from '../definitions/definitions.js';
import type { Resource } from '../fhir/json/value.js';
import type { SearchParameters } from '../search/parameters.js';
import type { Store, Version } from '../store/store.js';
import type { Validator } from '../validation/validator.js';
import type { Records } from './records.js';
import type { Change } from './result.js';
import type { Turns } from './turns.js';

export interface ValidationSettings {
  unknownProfile: 'refuse' | 'warn';
  references: 'exist' | 'conform' | 'off';
}

/** What one implementation guide adds to the server. */
export interface Guide {
  /** The profile that it requires of a type, unless that depends on the resource. */
  profileOf(type: string): string | undefined;
  /** The resource as the guide wants it stored, before it is validated. */
  prepare(resource: Resource): Resource;
  /** The changes that follow from a request's writes, to be committed with them. */
  follow?(context: Context, written: readonly Version[]): Promise<Change[]>;
}

export interface SubscriptionSettings {
  allowEndpoints: string[];
  retryAfter: string[];
}

/** What all requests share. */
export interface Services {
  baseUrl: string;
  definitions: Definitions;
  parameters: SearchParameters;
  validator: Validator;
  validation: ValidationSettings;
  subscriptions: SubscriptionSettings;
  guide?: Guide;
  /** The time, in milliseconds. No setting changes it; the demo lives through some weeks with one of its own. */
  now: () => number;
  /** Signs paging links. */
  cursorSecret: Uint8Array;
  notary: Notary;
  eraser: Eraser;
  store: Store;
  trail: Trail;
  turns: Turns;
}

/** What an interaction works with. It has no store: it reads through `records`, and it cannot commit. */
export interface Context extends Omit<Services, 'store' | 'trail' | 'turns'> {
  caller: Caller;
  records: Records;
}
