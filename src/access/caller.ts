import type { Filter } from '../search/query.js';
import type { Version, Write } from '../store/store.js';
import type { Principal } from './principal.js';

/** What a request does, in the words of https://hl7.org/fhir/R4/valueset-restful-interaction.html, or an `$operation`. */
export type Action = 'read' | 'vread' | 'search' | 'history' | 'create' | 'update' | 'patch' | `$${string}`;

/** Who made a request, as the audit trail records it. */
export interface Identity {
  role: string;
  /** A URI for the calling system. */
  client: string;
  /** The same for every token of one person or system, and fit to be the code of a tag. */
  owner: string;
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
  /** What `Gate.callerFor` needs to act for this caller later, without a token. */
  readonly principal: Principal;
  /** A person whose own records have all ceased to be active. They see and write nothing. */
  readonly lapsed?: boolean;
  /** Whether the caller may do this at all. The answer never depends on what is stored. */
  may(action: Action, type: string): boolean;
  /** The resources of a type that exist for this caller. */
  visible(type: string): Promise<Filter>;
  /** Whether an earlier version of a visible resource is hidden by a label of its own. Absent when none can be. */
  readonly withholds?: (version: Version) => boolean;
  /** What the caller's writes may refer to: the visible, and what the policy adds, such as a teammate's record. */
  nameable(type: string): Promise<Filter>;
  /** Whether the caller may store this content. It may lean on the writes that are committed `together` with it. */
  mayWrite(write: Write, together?: readonly Write[]): Promise<boolean>;
}
