import type { ValueSet } from 'fhir/r4.js';
import type { Definitions } from '../../definitions/definitions.js';
import type { Node } from '../../fhir/fhirpath/node.js';
import type { Filter, Test, Value } from '../query.js';

/** What a kind may know of the parameter that it serves. */
export interface Setting {
  name: string;
  /** The types that a reference can have. */
  targets: readonly string[];
  definitions: Definitions;
  baseUrl: string;
  /** The stored value sets that the search at hand names. */
  valueSets?: ReadonlyMap<string, ValueSet>;
}

/** Takes a value, for the parameter itself or for one of its kind's facets. */
export type Collect = (value: Value, facet?: string) => void;

/** A type of search parameter: how elements become values, and how the text of a search tests them. */
export interface Kind {
  /** The number of fields in a value. */
  width: number;
  /** Further lists of values that it keeps, each under `name:facet`. */
  facets?: readonly string[];
  extract(node: Node, collect: Collect, setting: Setting): void;
  /** The ways in which a value can match this text, which still has its escapes. */
  tests(text: string, setting: Setting): Test[][];
  /** What the text means with each modifier. The one named '' stands in for `tests`, except in a composite. */
  modifiers?: ReadonlyMap<string, Modifier>;
}

export type Modifier = (text: string, setting: Setting) => Filter;
