import { Command, InvalidArgumentError, Option } from 'commander';
import type { ValidateFlags } from './validate/run.js';

export function validateCommand(): Command {
  return new Command('validate')
    .description('check resources against FHIR R4 and their profiles')
    .argument('<paths...>', 'JSON, XML or NDJSON files, folders of them, or - for standard input')
    .option('--profile <url>', 'a profile, logical model or JSON Schema that each must meet; repeatable', append)
    .option('--ig <path>', 'more definitions: a FHIR package, a folder or a file; repeatable', append)
    .option('--terminology-server <url>', 'a FHIR server to ask about codes that are not known offline', httpUrl)
    .addOption(new Option('--format <format>', 'how to print the results').choices(['text', 'json']).default('text'))
    .option('--quiet', 'leave warnings and notes out of the text format')
    .addHelpText('after', '\nExit status: 0 all valid, 1 some invalid, 2 could not run.')
    .action(async (paths: string[], flags: ValidateFlags) => {
      const { validateAll } = await import('./validate/run.js');
      process.exitCode = await validateAll(paths, flags);
    });
}

function append(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function httpUrl(value: string): string {
  if (/^https?:\/\//.test(value) && URL.canParse(value)) return value;
  throw new InvalidArgumentError('Give a FHIR base that starts with http:// or https://.');
}
