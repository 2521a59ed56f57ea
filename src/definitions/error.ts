/** Definitions that cannot be used. The message names the file, and the element where there is one. */
export class DefinitionError extends Error {
  override readonly name = 'DefinitionError';
}
