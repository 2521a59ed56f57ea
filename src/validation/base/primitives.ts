import { digitsAt, type Node } from '../../fhir/fhirpath/node.js';
import { isId } from '../../fhir/reference.js';
import type { Check, Scope } from '../scope.js';
import { describeJson, quote } from '../wording.js';
import { notePointer } from './contained.js';
import { DATE_FORMATS } from './dates.js';
import { URI_FORMATS } from './uris.js';

type Format = (text: string) => string | undefined;

/** https://hl7.org/fhir/R4/datatypes.html#string */
const MAX_STRING_LENGTH = 1024 * 1024;
const MAX_INTEGER = 2 ** 31 - 1;

const SPACE = 0x20;
// Not \s, which in JavaScript takes in no-break spaces.
const BLANK = /^[ \t\r\n]+$/;
const BAD_CODE_SPACING = /^ | $| {2}|[^\S ]/;
const CONTROL_CHARACTER = /[^\t\n\r -\uffff]/;
const BY_TYPE_AND_ID = /^[A-Z][A-Za-z]+\/[^/\s]+$/;
const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;

/** The texts that would be right for each kind of JSON value, but for their quotes. */
const IN_QUOTES = {
  'a number': /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i,
  'true or false': /^(true|false)$/,
  'a string': undefined,
};

function textual(format: Format): Check {
  return (node, scope) => {
    const { value } = node;
    if (typeof value !== 'string') {
      wrongType(node, scope, 'a string');
      return;
    }
    if (value === '') {
      scope.error(node, 'empty-value', 'is an empty string; leave the element out instead');
      return;
    }
    const fault = format(value);
    if (fault !== undefined) scope.error(node, 'format', fault);
  };
}

function link(format: Format): Check {
  const checkText = textual(format);
  return (node, scope) => {
    checkText(node, scope);
    notePointer(node.value, scope);
  };
}

function integer(min: number): Check {
  return (node, scope) => {
    const { value } = node;
    if (typeof value !== 'number') {
      wrongType(node, scope, 'a number');
      return;
    }
    const digits = digitsAt(node) ?? '';
    if (!/^-?\d+$/.test(digits)) scope.error(node, 'format', `${digits} is not written as a whole number`);
    else if (value < min || value > MAX_INTEGER) {
      scope.error(node, 'format', `${digits} is outside the range of ${node.type}, ${min} to ${MAX_INTEGER}`);
    }
  };
}

function wrongType(node: Node, scope: Scope, expected: keyof typeof IN_QUOTES): void {
  const quoted = typeof node.value === 'string' && IN_QUOTES[expected]?.test(node.value);
  const hint = quoted ? '; write it without quotes' : '';
  scope.error(node, 'json-type', `must be ${expected} in JSON, not ${describeJson(node.value)}${hint}`);
}

function string({ length }: string): string | undefined {
  return length > MAX_STRING_LENGTH ? `has ${length} characters; a string has at most ${MAX_STRING_LENGTH}` : undefined;
}

const checkString = textual(string);

/** R4 says of these two faults that a string should not have them, and not that it shall not. */
function prose(node: Node, scope: Scope): void {
  checkString(node, scope);
  const { value } = node;
  if (typeof value !== 'string') return;
  if (value.charCodeAt(0) <= SPACE && BLANK.test(value)) scope.warning(node, 'format', 'has only white space');
  if (CONTROL_CHARACTER.test(value)) scope.warning(node, 'format', 'has a control character, which XML cannot carry');
}

const checkCanonical = link(URI_FORMATS.canonical);

/** A canonical such as `Questionnaire/intake` is common in R4. It has a meaning on a server, and none in a file. */
function canonical(node: Node, scope: Scope): void {
  const { value } = node;
  if (scope.run.options.load && typeof value === 'string' && BY_TYPE_AND_ID.test(value)) {
    scope.warning(node, 'format', `${quote(value)} is relative; a canonical should be the \`url\` of its target`);
  } else checkCanonical(node, scope);
}

function code(text: string): string | undefined {
  if (!BAD_CODE_SPACING.test(text)) return string(text);
  return `${quote(text)} is not a valid code: its only white space can be single spaces between words`;
}

function id(text: string): string | undefined {
  return isId(text) ? undefined : `${quote(text)} is not a valid id; use 1 to 64 letters, digits, "-" and "."`;
}

function base64Binary(text: string): string | undefined {
  const packed = text.replace(/[ \t\r\n]+/g, '');
  if (!BASE64.test(packed)) return 'is not base64, which has only letters, digits, "+" and "/", and "=" at the end';
  return packed.length % 4 === 0 && packed !== '' ? undefined : 'is not base64: it is cut short or lacks its padding';
}

/** The check of each primitive type's value. https://hl7.org/fhir/R4/datatypes.html#primitive */
export const PRIMITIVES: Partial<Record<string, Check>> = {
  boolean(node, scope) {
    if (typeof node.value !== 'boolean') wrongType(node, scope, 'true or false');
  },
  decimal(node, scope) {
    if (typeof node.value !== 'number') wrongType(node, scope, 'a number');
    else if (!Number.isFinite(node.value)) scope.error(node, 'format', 'is too large a number to work with');
  },
  integer: integer(-MAX_INTEGER - 1),
  unsignedInt: integer(0),
  positiveInt: integer(1),
  string: prose,
  markdown: prose,
  code: textual(code),
  id: textual(id),
  base64Binary: textual(base64Binary),
  // Its grammar is a matter for txt-1.
  xhtml: textual(() => undefined),
  date: textual(DATE_FORMATS.date),
  dateTime: textual(DATE_FORMATS.dateTime),
  instant: textual(DATE_FORMATS.instant),
  time: textual(DATE_FORMATS.time),
  uri: link(URI_FORMATS.uri),
  url: link(URI_FORMATS.uri),
  canonical,
  uuid: textual(URI_FORMATS.uuid),
  oid: textual(URI_FORMATS.oid),
};
