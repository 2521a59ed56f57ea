import { childrenNamed, nodeOf, type Node } from '../fhir/fhirpath/node.js';
import type { Resource } from '../fhir/json/value.js';
import { refuse } from '../fhir/refusal.js';
import type { Collect } from './kinds/kind.js';
import type { Parameter } from './parameter.js';
import type { SearchParameters } from './parameters.js';
import type { Index, Value } from './query.js';

/** The values of every parameter, or `only` some, in a resource, which must have its final `meta` already. */
export function indexOf(resource: Resource, parameters: SearchParameters, only?: ReadonlySet<string>): Index {
  const root = nodeOf(resource);
  const index = new Map<string, Value[]>();
  for (const parameter of parameters.of(resource.resourceType).values()) {
    // The id is known without an index.
    if (parameter.name === '_id' || only?.has(parameter.name) === false) continue;
    extract(parameter, root, (value, facet) => {
      const name = facet === undefined ? parameter.name : `${parameter.name}:${facet}`;
      const values = index.get(name);
      if (!values) index.set(name, [value]);
      else if (!repeatsLast(values, value)) values.push(value);
    });
  }
  return index;
}

function extract(parameter: Parameter, root: Node, collect: Collect): void {
  try {
    for (const select of parameter.selectors) {
      for (const found of select(root)) {
        const [node] =
          found.type === 'Extension' && parameter.type !== 'composite' ? valueOf(found, parameter) : [found];
        if (node) parameter.kind.extract(node, collect, parameter);
      }
    }
  } catch (error) {
    // Storing it anyway would make searches by this parameter miss it in silence.
    const reason = error instanceof Error ? error.message : String(error);
    const message = `cannot be indexed for the search parameter "${parameter.name}" (${parameter.url}): ${reason}`;
    throw refuse(422, 'processing', message, { path: root.type, rule: 'search-index' });
  }
}

function valueOf(extension: Node, { definitions }: Parameter): Node[] {
  return childrenNamed(extension, 'value', definitions.model);
}

/** A repeated value only costs space, and repeats come in runs, as in the roles of an AuditEvent's entities. */
function repeatsLast(values: readonly Value[], value: Value): boolean {
  return values.at(-1)?.every((field, place) => field === value[place]) ?? false;
}
