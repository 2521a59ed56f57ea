import { Command, InvalidArgumentError } from 'commander';
import { dateRange } from '../fhir/date.js';
import type { ImportFlags } from './import/run.js';
import { settingsOf, withSettings } from './settings.js';

/** A server that finds this too many gives fewer. */
const PAGE_SIZE = 200;

export function importCommand(): Command {
  return withSettings(new Command('import'))
    .description('take in records with their ids, versions and times; run it again to resume')
    .argument('<sources...>', 'JSON, XML or NDJSON files, folders, - for standard input, a FHIR base, or an export')
    .option('--dry-run', 'report what would be refused, and store nothing')
    .option('--refused <file>', 'a new file for the refused records (default: one in the data folder)')
    .option('--allow-gaps', 'go on when an earlier version is refused or a server skips some, and so lose them')
    .option('--token-file <file>', "a bearer token for the source's server (default: $FHIR_SOURCE_TOKEN)")
    .option('--since <instant>', 'ask a server only for what was written from then on', instant)
    .option('--page-size <number>', 'how many versions to ask a server for at once', positive, PAGE_SIZE)
    .addHelpText('after', '\nExit status: 0 all taken in, 1 some refused, 2 could not run.')
    .action(async (sources: string[], flags: ImportFlags, command: Command) => {
      const { importAll } = await import('./import/run.js');
      process.exitCode = await importAll([...new Set(sources)], flags, await settingsOf(command));
    });
}

function instant(text: string): string {
  const range = dateRange(text);
  if (range) return new Date(range.start).toISOString();
  throw new InvalidArgumentError('Write it as 2024-12-31T23:59:00Z.');
}

function positive(text: string): number {
  if (/^[1-9]\d{0,5}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number above 0.');
}
