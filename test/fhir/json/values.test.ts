import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { cloneJson } from '../../../src/fhir/json/clone.js';
import { digitsOf, setNumber } from '../../../src/fhir/json/digits.js';
import { sameJson } from '../../../src/fhir/json/equal.js';
import { parseJson } from '../../../src/fhir/json/parse.js';
import { RawJson, stringifyJson } from '../../../src/fhir/json/stringify.js';

describe('digits', () => {
  test('survive a spread, and changing the copy leaves the original alone', () => {
    const original = parseJson('{"low":1.50,"high":2.00}');
    const copy = { ...original };
    setNumber(copy, 'low', '1.500');
    expect(stringifyJson(copy)).toBe('{"low":1.500,"high":2.00}');
    expect(stringifyJson(original)).toBe('{"low":1.50,"high":2.00}');
  });

  test('give way to a number that is assigned or set', () => {
    const value = parseJson('{"a":1.50,"b":1.50,"c":1.50}');
    value.a = 2;
    value.b = 'text';
    setNumber(value, 'c', '1.5');
    expect(['a', 'b', 'c'].map((name) => digitsOf(value, name))).toEqual(['2', undefined, '1.5']);
  });
});

describe('stringifyJson', () => {
  test('writes what JSON.stringify writes', () => {
    fc.assert(
      fc.property(fc.jsonValue(), fc.constantFrom(0, 2), (inner, indent) => {
        const value = { absent: undefined, inner };
        expect(stringifyJson(value, indent)).toBe(JSON.stringify(value, null, indent));
      }),
      { seed: 3, numRuns: 300 },
    );
  });

  test('writes RawJson as it stands', () => {
    expect(stringifyJson({ entry: [{ resource: new RawJson('{"a":1.0}') }] })).toBe(
      '{"entry":[{"resource":{"a":1.0}}]}',
    );
  });
});

describe('cloneJson', () => {
  test('shares nothing, and keeps digits and __proto__', () => {
    const text = '{"__proto__":{"a":[1.0,2.50]}}';
    const original = parseJson(text);
    const copy = cloneJson(original);
    expect(stringifyJson(copy)).toBe(text);
    setNumber(copy['__proto__'].a, 0, '1.00');
    expect(stringifyJson(original)).toBe(text);
  });
});

describe('sameJson', () => {
  test.each([
    ['{"a":1,"b":[2.0]}', '{"b":[2.0],"a":1}', true],
    ['{"a":1.5}', '{"a":1.50}', false],
    ['[1.5]', '[1.50]', false],
    ['[1,2]', '[2,1]', false],
    ['{"a":1}', '{"a":1,"b":null}', false],
    ['{"__proto__":{}}', '{"a":{}}', false],
    ['{}', '[]', false],
  ])('%s and %s: %s', (a, b, same) => {
    expect(sameJson(parseJson(a), parseJson(b))).toBe(same);
    expect(sameJson(parseJson(b), parseJson(a))).toBe(same);
  });
});
