import type { Services } from '../../interactions/context.js';
import { Archive } from '../../migration/archive.js';
import { Import } from '../../migration/import.js';
import { openServices } from '../../server/services.js';
import type { Settings } from '../../settings/schema.js';
import { Progress } from '../progress.js';
import { counted } from '../wording.js';
import { readAll, type SourceFlags } from './read.js';
import { RefusedFile } from './refused-file.js';
import { Report } from './report.js';
import { restoreFrom } from './restore.js';

export interface ImportFlags extends SourceFlags {
  dryRun?: boolean;
  refused?: string;
}

const ALL_IN = 0;
const SOME_REFUSED = 1;

/** Gives the exit status. A source that cannot be read to its end stops the run before anything is stored. */
export async function importAll(sources: readonly string[], flags: ImportFlags, settings: Settings): Promise<number> {
  const archive = sources.map((source) => new Archive(source)).find(({ exists }) => exists);
  if (archive && sources.length > 1) throw new Error('An export is a whole installation; import it by itself');

  const services = await openServices(settings);
  try {
    for (const warning of services.definitions.warnings) console.error(`careledger: warning: ${warning}`);
    // The store notes which parameters its rows are indexed by, or a server would index them all again.
    if (!flags.dryRun) await (await services.store.reindex(services.parameters, () => undefined)).finished;
    if (!archive) return await importRecords(services, sources, flags, settings.data);
    await restoreFrom(archive, services, settings.data, flags.dryRun === true);
    return ALL_IN;
  } finally {
    await services.store.close();
  }
}

async function importRecords(services: Services, sources: readonly string[], flags: ImportFlags, data: string) {
  const file = flags.dryRun && flags.refused === undefined ? undefined : new RefusedFile(data, flags.refused);
  const run = new Import(services, data);
  try {
    await readAll(run, sources, flags, services.definitions.model);
    const size = run.size();
    console.error(`${counted(size, 'record')} read`);
    if (size === 0 && flags.since === undefined) console.error('careledger: warning: the sources hold no records');
    await step('checked', size, (advance) => run.judge(flags.allowGaps === true, advance));

    // Before storing, so that a file that cannot be written leaves nothing half done.
    const report = new Report();
    for (const reject of run.rejects()) {
      report.add(reject);
      file?.add(reject);
    }
    file?.close();

    if (!flags.dryRun) await step('stored', run.count('accepted'), (advance) => run.store(advance));
    console.log(report.text(run, flags.dryRun === true));
    if (file && !report.isEmpty) console.log(file.advice());
    return report.isEmpty ? ALL_IN : SOME_REFUSED;
  } finally {
    run.close();
  }
}

async function step(done: string, total: number, work: (advance: (versions: number) => void) => Promise<void>) {
  const progress = new Progress(process.stderr, done, total);
  await work((versions) => progress.advance(versions, versions)).finally(() => progress.clear());
  console.error(`${counted(total, 'record')} ${done}`);
}
