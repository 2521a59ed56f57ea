import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { DefinitionError } from '../error.js';
import type { SourceFile } from './source.js';

/** The files are held in memory. HL7's largest packages unpack to about 200 MB. */
const MAX_UNPACKED_MB = 512;

/** https://hl7.org/fhir/packages.html#content */
const IN_PACKAGE = /^(\.\/)?package\/[^/]+\.(json|xml)$/i;

/** Reads a package's files into memory. Nothing is written to disk, so a path in the archive can do no harm. */
export async function readArchive(path: string): Promise<SourceFile[]> {
  const { Parser } = await import('tar');
  const files: SourceFile[] = [];
  let unpacked = 0;

  const parser = new Parser({
    strict: true,
    onReadEntry(entry) {
      unpacked += entry.size;
      if (unpacked > MAX_UNPACKED_MB * 1024 * 1024) parser.abort(new Error(`it holds over ${MAX_UNPACKED_MB} MB`));
      if (entry.type === 'File' && IN_PACKAGE.test(entry.path)) {
        const chunks: Buffer[] = [];
        entry.on('data', (chunk) => chunks.push(chunk));
        files.push({ name: `${path}/${entry.path}`, read: () => Buffer.concat(chunks) });
      }
      entry.resume();
    },
  });

  await pipeline(createReadStream(path), parser).catch((error: unknown) => {
    throw new DefinitionError(`${path}: cannot be read as a package: ${error instanceof Error ? error.message : ''}`);
  });
  if (files.length === 0) throw new DefinitionError(`${path}: is not a FHIR package: it has no files in package/`);
  return files;
}
