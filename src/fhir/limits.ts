/**
 * Levels of objects and arrays in JSON, or of elements in XML. Everything that walks a resource recurses, so this
 * protects the stack. It leaves room for a questionnaire whose items nest more than a hundred deep.
 */
export const MAX_NESTING = 256;

/** One JSON or XML document, or one line of NDJSON. It is held in memory several times over while it is checked. */
export const MAX_DOCUMENT_BYTES = 16 * 1024 * 1024;
