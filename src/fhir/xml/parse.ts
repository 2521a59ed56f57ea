import type { Resource } from '../json/value.js';
import type { Model } from '../model.js';
import type { Issue } from '../outcome.js';
import type { Offsets } from '../position.js';
import { unreadable } from '../syntax-error.js';
import { Conversion } from './conversion.js';
import { FHIR_NAMESPACE, readXml } from './tree.js';

const FIRST_LINE_ENDS_IN_CR = /^[^\n\r]*\r/;

/**
 * Reads https://hl7.org/fhir/R4/xml.html into the JSON form. The issues are the faults that this form cannot show:
 * order, unknown elements and attributes, stray text. Everything else is left for the validator to find.
 */
export function parseXml(source: string, model: Model, offsets?: Offsets): { resource: Resource; issues: Issue[] } {
  const text = withUnixLines(source);
  const root = readXml(text);
  if (root.namespace !== FHIR_NAMESPACE) {
    throw unreadable('XML', `a FHIR resource needs xmlns="${FHIR_NAMESPACE}" on its root`, text, root.start);
  }
  const conversion = new Conversion(text, model, offsets);
  return { resource: conversion.root(root), issues: conversion.issues };
}

/**
 * Narratives are taken verbatim. In a file that was saved with CRLF they should come out as from a clean one, while
 * in a document that `stringifyXml` wrote any CR is the narrative's own. Lines and columns stay as they were.
 */
export function withUnixLines(text: string): string {
  return FIRST_LINE_ENDS_IN_CR.test(text) ? text.replace(/\r\n?/g, '\n') : text;
}
