import { expect, test } from 'vitest';
import { decodeText } from '../../src/fhir/decode.js';
import { refusalOf } from './refusal-of.js';

const TEXT = '{\n"name": "Zoë 😀"}';
const utf16 = (text) => Buffer.from(text, 'utf16le');
const declaring = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>`;

test.each([
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-8 with a mark', Buffer.from(`\uFEFF${TEXT}`)],
  ['UTF-8 with two marks', Buffer.from(`\uFEFF\uFEFF${TEXT}`)],
  ['UTF-16LE', utf16(TEXT)],
  ['UTF-16LE with a mark', utf16(`\uFEFF${TEXT}`)],
  ['UTF-16BE', utf16(TEXT).swap16()],
  ['UTF-16BE with a mark', utf16(`\uFEFF${TEXT}`).swap16()],
])('reads %s', (_, bytes) => {
  expect(decodeText(bytes)).toBe(TEXT);
});

test('reads a code page that the media type or the XML declaration names', () => {
  expect(decodeText(Buffer.from([0x22, 0xeb, 0x80, 0x22]), 'Windows-1252')).toBe('"ë€"');
  const xml = `${declaring('ISO-8859-1')}<a b="ë"/>`;
  expect(decodeText(Buffer.from(xml, 'latin1'))).toBe(xml);
});

test('trusts a mark over a charset, and the bytes over a claim of UTF-16', () => {
  expect(decodeText(Buffer.from('\uFEFF"ë"'), 'iso-8859-1')).toBe('"ë"');
  expect(decodeText(Buffer.from(`${declaring('utf-16')}ë`))).toBe(`${declaring('utf-16')}ë`);
});

test.each([
  ['{"a":"x",\n "b":"Zoë"}', 2, 9],
  ['"naïve"', 1, 4],
  ['"aï', 1, 3],
])('points to where %j is in an undeclared code page', (text, line, column) => {
  const refusal = refusalOf(() => decodeText(Buffer.from(text, 'latin1')));
  expect(refusal.message).toMatch(/legacy code page.*save it as UTF-8/);
  expect(refusal.position).toEqual({ line, column });
});

test.each([
  ['UTF-8 declared as a code page', Buffer.from('"ë"'), 'iso-8859-1', 400, 'its bytes are UTF-8'],
  ['an unknown charset', Buffer.from('{}'), 'ebcdic', 415, '"ebcdic" is not known'],
  ['UTF-16 that is cut short', utf16(TEXT).subarray(0, -1), undefined, 400, 'half of a character'],
  ['UTF-32', Buffer.from([0xff, 0xfe, 0, 0, 0x7b, 0, 0, 0]), undefined, 400, 'UTF-32'],
  ['gzip', Buffer.from([0x1f, 0x8b, 8, 0]), undefined, 400, 'gzip'],
])('refuses %s', (_, bytes, charset, status, cause) => {
  expect(refusalOf(() => decodeText(bytes, charset))).toMatchObject({
    status,
    message: expect.stringContaining(cause),
  });
});
