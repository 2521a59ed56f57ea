import type { Filter } from '../search/query.js';
import type { Write } from '../store/store.js';

/** What a request does, in the words of https://hl7.org/fhir/R4/valueset-restful-interaction.html, or an `$operation`. */
export type Action = 'read' | 'vread' | 'search' | 'history' | 'create' | 'update' | 'patch' | `$${string}`;

/** Who made a request, as the audit trail records it. */
export interface Identity {
  role: string;
  /** A URI for the calling system. */
  client: string;
  /** For a person, references to their own resources. A carer has one for each patient. */
  own: string[];
  name?: string;
  assuranceLevel?: string;
  /** The reason given for breaking the glass. */
  emergency?: string;
}

/** An authenticated caller, for the length of one request. */
export interface Caller {
  readonly identity: Identity;
  /** Whether the caller may do this at all. The answer never depends on what is stored. */
  may(action: Action, type: string): boolean;
  /** The resources of a type that exist for this caller. */
  visible(type: string): Promise<Filter>;
  /** Whether the caller may store this content. */
  mayWrite(write: Write): Promise<boolean>;
}
