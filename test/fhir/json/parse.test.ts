import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseJson } from '../../../src/fhir/json/parse.js';
import { JsonReader } from '../../../src/fhir/json/reader.js';
import { stringifyJson } from '../../../src/fhir/json/stringify.js';
import { MAX_NESTING } from '../../../src/fhir/limits.js';
import { Refusal } from '../../../src/fhir/refusal.js';
import { refusalOf } from '../refusal-of.js';

const json = fc.json({ stringUnit: 'binary' });

describe('parseJson', () => {
  test('reads what JSON.parse reads, by the fast route and the careful one', () => {
    fc.assert(
      fc.property(json, fc.constantFrom(0, 2), (source, indent) => {
        const text = JSON.stringify(JSON.parse(source), null, indent);
        expect(parseJson(text)).toEqual(JSON.parse(text));
        expect(new JsonReader(text).document()).toEqual(JSON.parse(text));
      }),
      { seed: 1, numRuns: 500 },
    );
  });

  test('refuses a damaged text when JSON.parse does, and otherwise only for a stated cause', () => {
    const damage = fc.constantFrom('', ...'"\\,:{}[]0-.e \n\u0001u');
    fc.assert(
      fc.property(json, fc.nat(), damage, (source, place, character) => {
        const at = place % source.length;
        const text = source.slice(0, at) + character + source.slice(at + 1);
        const [native, ours] = [JSON.parse, parseJson].map((parse) => attempt(() => JSON.stringify(parse(text))));
        if (native instanceof Error) expect(ours).toBeInstanceOf(Refusal);
        else if (ours instanceof Refusal) expect(ours.message).toMatch(/duplicate key|lone surrogate/);
        else expect(ours).toBe(native);
      }),
      { seed: 2, numRuns: 2000 },
    );
  });

  test.each(['1.50', '1.0', '1.0e2', '1E-22', '-0', '0.000000000', '1e999', '12345678901234567890.123456789', '7'])(
    'keeps the digits of %s',
    (digits) => {
      const text = `{"a":${digits},"2":[1,${digits}],"b":"${digits}"}`;
      expect(stringifyJson(parseJson(text))).toBe(`{"2":[1,${digits}],"a":${digits},"b":"${digits}"}`);
    },
  );

  test.each([
    ['', 'is empty', 1, 1],
    ['{"a":1,\n "a":2}', 'duplicate key "a"', 2, 2],
    ['{"a":1,"\\u0061":2}', 'duplicate key "a"', 1, 8],
    ['{"a":{"b":1},"a":{"c":"\\\\"}}', 'duplicate key "a"', 1, 14],
    ['{"a":1,\r\n}', 'trailing comma', 1, 7],
    ['```json\n{}', 'Markdown', 1, 1],
    ['[1,]', 'trailing comma', 1, 3],
    ['{ // note\n}', 'no comments', 1, 3],
    ["{'a':1}", 'single quotes', 1, 2],
    ['{“a”:1}', 'typographic quote', 1, 2],
    ['{a:1}', 'a name in double quotes', 1, 2],
    ['{"a":1 "b":2}', 'comma missing', 1, 8],
    ['{"a":True}', 'lower case', 1, 6],
    ['{"a":NaN}', 'no NaN', 1, 6],
    ['{"a":007}', 'leading zero', 1, 6],
    ['{"a":2024-01-01}', 'date or time needs double quotes', 1, 10],
    ['{"a":"one\ntwo"}', 'line break in a string', 1, 10],
    ['{"a":"C:\\data"}', 'unknown escape', 1, 9],
    ['{"a":"\\ud83d"}', 'lone surrogate', 1, 6],
    ['{"a":"\ud83d"}', 'lone surrogate', 1, 6],
    ['{"a":[1', 'cut short', 1, 8],
    ['{}\n{}', 'NDJSON', 2, 1],
  ])('refuses %j: %s', (text, cause, line, column) => {
    const refusal = refusalOf(() => parseJson(text));
    expect(refusal).toMatchObject({ status: 400, message: expect.stringContaining(cause), position: { line, column } });
  });

  test('quotes no more of a bad text than its first character', () => {
    expect(refusalOf(() => parseJson('{"family": Jansen}')).message).not.toContain('Ja');
  });

  test('reads an escaped surrogate pair', () => {
    expect(parseJson('"\\ud83d\\ude00"')).toBe('😀');
  });

  test('reads up to the nesting limit and refuses past it', () => {
    const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
    expect(stringifyJson(parseJson(nested(MAX_NESTING)))).toBe(nested(MAX_NESTING));
    for (const depth of [MAX_NESTING + 1, 1_000_000]) {
      expect(refusalOf(() => parseJson(nested(depth))).message).toContain(`limit of ${MAX_NESTING}`);
    }
  });

  test.each(['1', '1.0'])('takes __proto__ as a key, next to the number %s', (number) => {
    const text = `{"__proto__":{"admin":${number}}}`;
    const value = parseJson(text);
    expect(value.admin).toBeUndefined();
    expect(stringifyJson(value)).toBe(text);
  });
});

function attempt(action) {
  try {
    return action();
  } catch (error) {
    return error;
  }
}
