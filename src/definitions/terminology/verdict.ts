/** A code to check. Without a system, as in an element of type `code`, any of a value set's systems will do. */
export interface Code {
  system?: string;
  version?: string;
  code: string;
}

export interface Designation {
  value: string;
  language?: string;
}

/** What is known of a code that exists. */
export interface Concept {
  system: string;
  code: string;
  display?: string;
  /** Other acceptable displays. */
  designations: readonly Designation[];
  /** Only groups other codes, and is not for use in a record. */
  abstract: boolean;
  inactive: boolean;
}

export interface Yes {
  answer: 'yes';
  concept: Concept;
}

/** `reason` is a clause that can follow a colon, such as `the code system http://loinc.org is not loaded`. */
export interface NotYes {
  answer: 'no' | 'unknown';
  reason: string;
}

/** "Unknown" is for what is not loaded, or only in part. It is never to be taken for a pass. */
export type Verdict = Yes | NotYes;

export const no = (reason: string): NotYes => ({ answer: 'no', reason });
export const unknown = (reason: string): NotYes => ({ answer: 'unknown', reason });

export function yes(concept: Pick<Concept, 'system' | 'code'> & Partial<Concept>): Yes {
  return { answer: 'yes', concept: { designations: [], abstract: false, inactive: false, ...concept } };
}
