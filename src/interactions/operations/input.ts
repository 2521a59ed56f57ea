import {
  asObject,
  asString,
  isObject,
  isResource,
  objectsIn,
  type Json,
  type JsonObject,
} from '../../fhir/json/value.js';
import { refuse } from '../../fhir/refusal.js';
import type { Pair } from '../../search/parse.js';
import { single, type FhirRequest } from '../request.js';

/** An operation's parameters, whether they came in the URL or in a Parameters resource. */
export interface Input {
  /** Every parameter with a primitive value, as text. */
  pairs: Pair[];
  text(name: string): string | undefined;
  /** A parameter whose value is a resource or a complex type. */
  object(name: string): JsonObject | undefined;
}

export function inputOf({ query, body }: FhirRequest): Input {
  const posted = isResource(body) && body.resourceType === 'Parameters' ? objectsIn(body.parameter) : [];
  const values = posted.map((parameter) => ({ name: asString(parameter.name) ?? '', value: valueOf(parameter) }));
  const primitives = values.flatMap(({ name, value }): Pair[] =>
    value === undefined || typeof value === 'object' ? [] : [[name, String(value)]],
  );
  const pairs = [...query, ...primitives];
  return {
    pairs,
    text: (name) => single(pairs, name),
    object(wanted) {
      const [first, second] = values.filter(({ name, value }) => name === wanted && isObject(value));
      if (second) throw refuse(400, 'invalid', `Give the parameter ${wanted} only once`, { rule: 'parameter' });
      return asObject(first?.value);
    },
  };
}

function valueOf(parameter: JsonObject): Json | undefined {
  return Object.entries(parameter).find(([key]) => key === 'resource' || key.startsWith('value'))?.[1];
}
