import { createReadStream, statSync } from 'node:fs';
import { MAX_DOCUMENT_BYTES } from '../../fhir/limits.js';
import type { Services } from '../../interactions/context.js';
import type { Archive } from '../../migration/archive.js';
import { Restore } from '../../migration/restore.js';
import { linesOf } from '../input/lines.js';
import { Progress } from '../progress.js';
import { counted } from '../wording.js';

/** A version's text is a string within its line, where escaping can double it. */
const MAX_LINE_BYTES = 3 * MAX_DOCUMENT_BYTES;

export async function restoreFrom(archive: Archive, services: Services, data: string, isDryRun: boolean) {
  const checkpoint = await archive.checkpoint();
  const restore = new Restore(services, { checkpoint, lines: () => linesIn(archive.ledger) });
  if (await restore.isDone()) {
    console.log('The store has all of this export already');
    return;
  }
  if (!(await restore.fits())) {
    const other = `To add only its records to this store, import ${archive.resources}`;
    throw new Error(`An export needs an empty store, since two audit trails cannot be joined. ${other}`);
  }

  const rehearsed = await restore.rehearse(data);
  console.error(`The exported trail verifies. It is signed by key ${checkpoint.keyId}`);
  const { versions, events } = isDryRun ? rehearsed : await restore.run();
  const outcome = isDryRun ? 'would be imported' : 'imported';
  console.log(`${counted(versions, 'version')} and ${counted(events, 'AuditEvent')} ${outcome}`);
}

async function* linesIn(file: string): AsyncGenerator<string> {
  const progress = new Progress(process.stderr, 'lines read', statSync(file).size);
  try {
    for await (const { bytes } of linesOf(createReadStream(file), MAX_LINE_BYTES)) {
      progress.advance(bytes.length);
      yield bytes.toString();
    }
  } finally {
    progress.clear();
  }
}
