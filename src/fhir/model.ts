/** The shape of R4's types, as much of it as codecs, FHIRPath and search need. `definitions/` provides it. */
export interface Model {
  /** The types that an instance can have, so not Resource or DomainResource. */
  readonly resourceTypes: ReadonlySet<string>;
  /** By name (`Patient`, `HumanName`, `string`), or by path for an element defined in place (`Patient.contact`). */
  type(name: string): TypeModel | undefined;
}

export interface TypeModel {
  name: string;
  kind: 'primitive' | 'complex' | 'resource';
  /** The type that this one specialises: `string` for `code`, `BackboneElement` for `Patient.contact`. */
  base?: string;
  /**
   * By JSON name, in the order of the definition, inherited ones included. A choice has one for each of its types.
   * A primitive has `id` and `extension`.
   */
  properties: ReadonlyMap<string, Property>;
}

export interface Property {
  /** In JSON and XML: `valueQuantity`. */
  name: string;
  /** In FHIRPath: `value`. Differs from `name` only for a choice. */
  element: string;
  /** A name that `Model.type` knows. `Resource` where any resource may stand. */
  type: string;
  repeats: boolean;
  required: boolean;
  summary: boolean;
  modifier: boolean;
  /** Written as an attribute in XML: `Element.id` and `Extension.url`. */
  attribute: boolean;
  /** For a `code`: the value set that it is bound to, which implies its system. */
  valueSet?: string;
}
