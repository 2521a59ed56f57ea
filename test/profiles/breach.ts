/** Ways to break one rule of an example. `at` is where the issue belongs, below the root. */

export const AN_EXTENSION = { url: 'https://example.org/fhir/note', valueString: 'a note' };

export function breach(rule, path, value, at = path) {
  return { rule, changes: { [path]: value }, at };
}

export function missing(...paths) {
  return paths.map((path) => breach('cardinality', path, undefined));
}

export function tooMany(changes) {
  return Object.entries(changes).map(([path, value]) => breach('cardinality', path, value));
}

/** Adds an id and an extension to elements that may have neither. */
export function decorated(...paths) {
  return paths.flatMap((path) => tooMany({ [`${path}.id`]: 'a', [`${path}.extension`]: [AN_EXTENSION] }));
}

export function reference(type) {
  return { reference: `${type}/other`, type, display: 'Other' };
}

export function wrongTarget(path, type) {
  return breach('reference-type', path, reference(type));
}

export function concept(system, code, display?) {
  return { coding: [{ system, code, display }] };
}

/** Repeats one member of a slice, as `list[index]`, where the slice allows only one. */
export function repeated(instance, list, index) {
  const items = list.match(/[^.[\]]+/g).reduce((node, step) => node[step], instance);
  return breach('slice-cardinality', list, [...items, items[index]]);
}
