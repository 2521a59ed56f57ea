// Ways to damage a valid document, so that it gets past the first checks and surprises the later ones.
import fc from 'fast-check';

export const AWKWARD_TEXT = [
  ...['', ' ', '\0', '\ud800', '\ufeff', '\u2028', 'é😀', 'x'.repeat(300), '__proto__', 'constructor', 'toString'],
  ...['0', '-1', '1e999', '1e-999', '-0', '1.50', '9'.repeat(40), 'NaN', 'true', 'null', '*', '%', '\\', '|', '$', ','],
  ...['0000', '9999-12-31T23:59:60+14:00', '2024-02-30', '2024-01-01T00:00', '0001-01-01T00:00:00+14:00', '24:00:00'],
  ...['#', '#a', '/', '../..', 'Patient', 'Patient/', 'Patient/p', 'Patient/p/_history/9', 'Patient?name=a', 'Bundle'],
  ...[
    'urn:uuid:',
    'http://',
    'http://hl7.org/fhir/StructureDefinition/Patient',
    '<div>',
    '&#0;',
    '$where',
    'a.b',
    '((',
  ],
];

const NAMES = [
  'id',
  'meta',
  'resourceType',
  'extension',
  'contained',
  'reference',
  'url',
  'valueString',
  'text',
  '_id',
];

export const text = fc.oneof({ arbitrary: fc.constantFrom(...AWKWARD_TEXT), weight: 4 }, fc.string({ unit: 'binary' }));
export const name = fc.constantFrom(...NAMES, 'profile', 'security', 'div', 'length', '__proto__', 'constructor', '');

export const value = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(text, text, fc.constantFrom(null, true, 0, -1, 0.5, 2 ** 53, 1e308)),
    fc.array(tie('value'), { maxLength: 2 }),
    fc.dictionary(name, tie('value'), { maxKeys: 2 }),
  ),
})).value;

/** The path of every value within a JSON value. */
export function pathsIn(json): string[][] {
  if (typeof json !== 'object' || json === null) return [];
  return Object.entries(json).flatMap(([key, inner]) => [[key], ...pathsIn(inner).map((path) => [key, ...path])]);
}

const at = (json, path) => path.reduce((inner, key) => inner[key], json);
const set = (parent, key, value) =>
  Object.defineProperty(parent, key, { value, enumerable: true, writable: true, configurable: true });

const RESHAPINGS = [
  (parent, key, { value }) => set(parent, key, structuredClone(value)),
  (parent, key, { text }) => set(parent, key, text),
  (parent, key, { other }) => set(parent, key, structuredClone(other)),
  (parent, key) => set(parent, key, [parent[key]]),
  (parent, key) => delete parent[key],
  (parent, key, { value }) => set(parent, `_${key}`, structuredClone(value)),
  (parent, key, { name }) => Array.isArray(parent) || set(parent, name, structuredClone(parent[key])),
];

/** Well-formed JSON, with a few values replaced, moved or removed. */
export function reshaped(original: fc.Arbitrary<unknown>) {
  const step = fc.record({
    reshape: fc.constantFrom(...RESHAPINGS),
    here: fc.nat(),
    there: fc.nat(),
    value,
    text,
    name,
  });
  return fc.tuple(original, fc.array(step, { minLength: 1, maxLength: 2 })).map(([given, steps]) => {
    const json = structuredClone(given);
    for (const { reshape, here, there, ...material } of steps) {
      const paths = pathsIn(json);
      if (paths.length === 0) break;
      const path = paths[here % paths.length];
      reshape(at(json, path.slice(0, -1)), path.at(-1), { ...material, other: at(json, paths[there % paths.length]) });
    }
    return json;
  });
}

/** Text that is cut into pieces by a pattern, with a few replaced by `insertions`, repeated, moved or dropped. */
export function spliced(original: fc.Arbitrary<string>, piece: RegExp, insertions: fc.Arbitrary<string>) {
  const step = fc.tuple(fc.nat(), fc.nat(1), fc.oneof(insertions, fc.nat()));
  return fc.tuple(original, fc.array(step, { minLength: 1, maxLength: 2 })).map(([given, steps]) => {
    const pieces = given.match(piece);
    for (const [where, dropped, added] of steps) {
      pieces.splice(where % pieces.length, dropped, typeof added === 'string' ? added : pieces[added % pieces.length]);
    }
    return pieces.join('');
  });
}
