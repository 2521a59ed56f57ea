import { Ajv, type Options } from 'ajv';

/** For this program's own schemas. To check those against JSON Schema's would take a tenth of a start. */
export function schemaCompiler(options: Options = {}): Ajv {
  return new Ajv({ validateSchema: false, ...options });
}
