import fc from 'fast-check';
import { expect, it } from 'vitest';
import { accessOf } from '../../src/console/access.js';
import { csvRow } from '../../src/console/csv.js';

const rowNaming = (name) => csvRow(accessOf({ agent: [{ name }] }), () => undefined);
const cellsOf = (row) =>
  [...row.matchAll(/"((?:[^"]|"")*)"(?:,|\r\n$)/g)].map(([, cell]) => cell.replaceAll('""', '"'));

it.each([
  ['=1+1', "'=1+1"],
  ['+31 6', "'+31 6"],
  ['-2', "'-2"],
  ['@SUM(A1)', "'@SUM(A1)"],
  ['  =1', "'  =1"],
  ['\tx', "'\tx"],
  ['a;=1', "a;'=1"],
  ['a\n=1', "a\n'=1"],
  ['Anne-Marie "Ans", a=b', 'Anne-Marie "Ans", a=b'],
])('writes %j as %j', (name, cell) => {
  expect(cellsOf(rowNaming(name))[3]).toBe(cell);
});

it('keeps any text in its own cell, and starts no formula with it', () => {
  const texts = fc.string({ unit: fc.constantFrom(...'=+-@",;\t\r\n a') });
  const property = fc.property(texts, (name) => {
    const cells = cellsOf(rowNaming(name));
    expect(cells).toHaveLength(cellsOf(rowNaming('')).length);
    expect(cells[3].replaceAll("'", '')).toBe(name);
    expect(cells[3]).not.toMatch(/^\s*[=+\-@]/);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
