/** An expression that cannot be parsed, or cannot be evaluated on this input. */
export class FhirPathError extends Error {
  override readonly name = 'FhirPathError';
}
