import { expect, test } from 'vitest';
import { indexed } from './fixtures.js';

test.each([
  ['Robert', 'R163'],
  ['Rupert', 'R163'],
  ['Ashcraft', 'A261'],
  ['Tymczak', 'T522'],
  ['Pfister', 'P236'],
  ['Honeyman', 'H555'],
  ['Öz', 'O200'],
  ['王', '王'],
])('the Soundex code of %s is %s', (family, code) => {
  const { index } = indexed({ resourceType: 'Patient', id: 'a', name: [{ family }] });
  expect(index.get('phonetic')).toEqual([[code]]);
});
