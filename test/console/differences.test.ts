import fc from 'fast-check';
import { expect, it } from 'vitest';
import { differences } from '../../src/console/differences.js';
import { sameJson } from '../../src/fhir/json/equal.js';
import { parseJson } from '../../src/fhir/json/parse.js';

const between = (before, after) =>
  differences(parseJson(before), parseJson(after)).map(({ path, before, after }) => [path, before, after]);

it('tells decimals apart by their digits', () => {
  expect(between('{"a":[1.50],"b":2.0}', '{"a":[1.5],"b":2.0}')).toEqual([['a[0]', '1.50', '1.5']]);
});

it('shows an item removed from the middle as that alone', () => {
  expect(between('{"a":[1,2,3,4]}', '{"a":[1,3,4]}')).toEqual([['a[1]', '2', undefined]]);
});

it('passes over the stamps and the order of properties, but not other meta', () => {
  const before = '{"a":1,"b":2,"meta":{"versionId":"1","lastUpdated":"x"}}';
  const after = '{"meta":{"versionId":"2","lastUpdated":"y","source":"s"},"b":2,"a":1}';
  expect(between(before, after)).toEqual([['meta.source', undefined, '"s"']]);
});

it('finds a difference exactly when there is one', () => {
  const { object } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(1, '1', null),
      fc.array(tie('value'), { maxLength: 3 }),
      tie('object'),
    ),
    object: fc.dictionary(fc.constantFrom('a', 'constructor'), tie('value'), { maxKeys: 2 }),
  }));
  const property = fc.property(
    object,
    object,
    (one, other) => differences(one, other).length > 0 !== sameJson(one, other),
  );
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
