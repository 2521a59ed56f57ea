import { loadDefinitions } from '../../definitions/load.js';
import { decodeText } from '../../fhir/decode.js';
import { MAX_DOCUMENT_BYTES } from '../../fhir/limits.js';
import { locateIssues } from '../../fhir/locate.js';
import type { Issue } from '../../fhir/outcome.js';
import { readDocument, tooLarge } from '../../fhir/read.js';
import { Refusal } from '../../fhir/refusal.js';
import { startingOnLine } from '../../fhir/syntax-error.js';
import { hasSchema } from '../../validation/schemas.js';
import { Validator } from '../../validation/validator.js';
import type { Document } from '../input/documents.js';

export interface CheckFlags {
  profile?: string[];
  ig?: string[];
  terminologyServer?: string;
}

export type Check = (document: Document) => Promise<readonly Issue[]>;

/** Rejects when the definitions cannot be loaded, or lack a profile that was asked for. */
export async function prepareCheck(flags: CheckFlags, warn: (message: string) => void): Promise<Check> {
  const { profile: profiles = [], ig: igs, terminologyServer: url } = flags;
  const definitions = await loadDefinitions({ igs, terminologyServer: url === undefined ? undefined : { url } });
  for (const warning of definitions.warnings) warn(warning);

  const unknown = profiles.find((profile) => !definitions.structure(profile) && !hasSchema(profile));
  if (unknown !== undefined) {
    throw new Error(`--profile ${unknown} is not known; give its canonical URL, and load its definition with --ig`);
  }

  const { model } = definitions;
  const validator = new Validator(definitions);

  async function issuesIn(bytes: Buffer): Promise<readonly Issue[]> {
    if (bytes.length > MAX_DOCUMENT_BYTES) return tooLarge().issues;
    try {
      const text = decodeText(bytes);
      const { content, issues } = readDocument(text, model);
      const found = await validator.checkOnline(content, { profiles, unknownProfile: 'warning' });
      return locateIssues([...issues, ...found], text, model);
    } catch (error) {
      if (error instanceof Refusal) return error.issues;
      throw error;
    }
  }

  return async ({ bytes, line }) => {
    const issues = await issuesIn(bytes);
    return line === undefined ? issues : issues.map((issue) => startingOnLine(line, issue));
  };
}
