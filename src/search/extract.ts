import { childrenNamed, nodeOf, type Node } from '../fhir/fhirpath/node.js';
import type { Resource } from '../fhir/json/value.js';
import { refuse } from '../fhir/refusal.js';
import type { Collect } from './kinds/kind.js';
import type { Parameter } from './parameter.js';
import type { SearchParameters } from './parameters.js';
import type { Index, Value } from './query.js';

/** About what the store takes in one version. A few MB of names would have ten times as many, and fill the memory. */
const MAX_VALUES = 250_000;

/** What the resources that are in memory together may still add to the index. */
export class IndexBudget {
  private left = MAX_VALUES;

  spend(): void {
    if (--this.left < 0) throw new RangeError(`one write or transaction may have ${MAX_VALUES} values to search by`);
  }
}

interface Extraction {
  /** The names of the parameters, when not all are needed. */
  only?: ReadonlySet<string>;
  budget?: IndexBudget;
}

/** The values of every parameter in a resource, which must have its final `meta` already. */
export function indexOf(
  resource: Resource,
  parameters: SearchParameters,
  { only, budget = new IndexBudget() }: Extraction = {},
): Index {
  const root = nodeOf(resource);
  const index = new Map<string, Value[]>();
  let current = '';
  const collect: Collect = (value, facet) => {
    budget.spend();
    const name = facet === undefined ? current : `${current}:${facet}`;
    const values = index.get(name);
    if (!values) index.set(name, [value]);
    else if (!repeatsLast(values, value)) values.push(value);
  };
  for (const parameter of parameters.of(resource.resourceType).values()) {
    current = parameter.name;
    // The id is known without an index.
    if (current !== '_id' && only?.has(current) !== false) extract(parameter, root, collect);
  }
  return index;
}

function extract(parameter: Parameter, root: Node, collect: Collect): void {
  try {
    for (const select of parameter.selectors) {
      for (const found of select(root)) {
        const node = found.type === 'Extension' && parameter.type !== 'composite' ? valueOf(found, parameter) : found;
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

function valueOf(extension: Node, { definitions }: Parameter): Node | undefined {
  return childrenNamed(extension, 'value', definitions.model)[0];
}

/** A repeated value only costs space, and repeats come in runs, as in the roles of an AuditEvent's entities. */
function repeatsLast(values: readonly Value[], value: Value): boolean {
  return values.at(-1)?.every((field, place) => field === value[place]) ?? false;
}
