import { expect, test } from 'vitest';
import { coreModel } from '../../src/definitions/model.js';
import { MAX_DOCUMENT_BYTES } from '../../src/fhir/limits.js';
import { readDocument } from '../../src/fhir/read.js';
import { refusalOf } from './refusal-of.js';

test.each([
  '\uFEFF {"resourceType":"Patient","active":true}',
  '\uFEFF\n<Patient xmlns="http://hl7.org/fhir"><active value="true"/></Patient>',
])('tells the format of %j from its start', (text) => {
  expect(readDocument(text, coreModel())).toEqual({ content: { resourceType: 'Patient', active: true }, issues: [] });
});

test('refuses an empty document without blaming a format', () => {
  expect(refusalOf(() => readDocument(' \n', coreModel())).message).toBe('The document is empty');
});

test('measures size in bytes', () => {
  const text = `"${'é'.repeat(MAX_DOCUMENT_BYTES / 2)}"`;
  expect(refusalOf(() => readDocument(text, coreModel())).status).toBe(413);
});
