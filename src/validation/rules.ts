import type { Issue } from '../fhir/outcome.js';

/** The stable name of every check that is not an invariant, with its issue type. docs/validation.md explains each. */
export const RULES = {
  // The instance as a whole
  'not-json': 'structure',
  'resource-type': 'structure',
  'too-costly': 'too-costly',
  'definition-broken': 'processing',
  // Structure
  'unknown-element': 'structure',
  'json-type': 'structure',
  'empty-value': 'structure',
  cardinality: 'structure',
  choice: 'structure',
  format: 'value',
  'duplicate-id': 'duplicate',
  // Profiles
  'profile-unknown': 'not-found',
  'profile-type': 'invalid',
  'profile-choice': 'structure',
  type: 'structure',
  fixed: 'value',
  pattern: 'value',
  'min-value': 'value',
  'max-value': 'value',
  length: 'value',
  regex: 'value',
  'value-required': 'required',
  'slice-cardinality': 'structure',
  'slice-closed': 'structure',
  'slice-order': 'structure',
  'slice-ambiguous': 'structure',
  'slice-unchecked': 'not-supported',
  // Extensions
  'extension-url': 'extension',
  'extension-unknown': 'extension',
  'extension-modifier': 'extension',
  'extension-context': 'extension',
  // Terminology
  binding: 'code-invalid',
  'binding-unchecked': 'not-supported',
  'code-system': 'code-invalid',
  'code-unknown': 'code-invalid',
  'code-unchecked': 'not-supported',
  display: 'code-invalid',
  // References
  'reference-format': 'value',
  'reference-type': 'structure',
  'reference-profile': 'structure',
  'reference-unchecked': 'not-supported',
  'reference-aggregation': 'structure',
  // Particular data types
  attachment: 'value',
  identifier: 'value',
  'narrative-link': 'value',
  'narrative-control': 'business-rule',
  // Particular resources
  'bundle-full-url': 'invalid',
  'bundle-link': 'invalid',
  'bundle-reference': 'not-found',
  'bundle-search': 'invalid',
  'canonical-url': 'value',
  'code-system-content': 'business-rule',
  measure: 'business-rule',
  questionnaire: 'business-rule',
  'questionnaire-unknown': 'not-found',
  'questionnaire-item': 'structure',
  'questionnaire-answer': 'value',
  'search-parameter': 'business-rule',
  'structure-definition': 'business-rule',
  'value-set-content': 'business-rule',
  'vital-sign': 'business-rule',
} satisfies Record<string, Issue['code']>;

export type Rule = keyof typeof RULES;
