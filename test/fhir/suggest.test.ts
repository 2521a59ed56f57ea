import { expect, test } from 'vitest';
import { nearest } from '../../src/fhir/suggest.js';

test.each([
  ['birthdate', 'birthDate'],
  ['nmae', 'name'],
  ['adress', 'address'],
  ['identifiers', 'identifier'],
  ['ID', 'id'],
  ['ip', undefined],
  ['colour', undefined],
])('for %s suggests %s', (word, meant) => {
  expect(nearest(word, ['id', 'identifier', 'name', 'birthDate', 'address'])).toBe(meant);
});
