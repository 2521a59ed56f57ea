import type { StructureDefinition } from 'fhir/r4.js';
import type { Branch } from './tree.js';

/** What generating a snapshot needs from outside. */
export interface Surroundings {
  /** With its snapshot. Undefined when it is not loaded, is faulty, or is waiting for the snapshot being made. */
  structure(canonical: string): StructureDefinition | undefined;
  isLoaded(canonical: string): boolean;
  warn(message: string): void;
}

export interface Context extends Surroundings {
  /** The definition whose snapshot is being made. */
  subject: StructureDefinition;
  /** Whether it may add elements, as a logical model does, rather than only constrain them. */
  specializes: boolean;
  root: Branch;
  /** How many elements the tree has gained. */
  added: number;
}
