import { isError, type Issue } from '../../fhir/outcome.js';
import { documentsIn } from '../input/documents.js';
import { sourcesAt } from '../input/sources.js';
import { Progress } from '../progress.js';
import { codeOf, reasonOf } from '../wording.js';
import { prepareCheck, type CheckFlags } from './check.js';
import { JSON_FORMAT, textFormat, wantsColour, type Totals } from './format.js';

export interface ValidateFlags extends CheckFlags {
  format: 'text' | 'json';
  quiet?: boolean;
}

const VALID = 0;
const INVALID = 1;
const COULD_NOT_RUN = 2;

/** Prints each result as it comes, and gives the exit status. A path that cannot be read does not stop the others. */
export async function validateAll(paths: readonly string[], flags: ValidateFlags): Promise<number> {
  const colour = wantsColour(process.stdout, process.env);
  const format = flags.format === 'json' ? JSON_FORMAT : textFormat({ colour, quiet: flags.quiet === true });
  const check = await prepareCheck(flags, (message) => console.error(`careledger: warning: ${message}`));
  const totals: Totals = { valid: 0, invalid: 0, errors: 0, warnings: 0, unread: 0 };

  function skip(path: string, error: unknown): [] {
    console.error(`careledger: ${path}: ${reasonOf(error)}`);
    totals.unread++;
    return [];
  }

  const sources = [...new Set(paths)].flatMap((path) => {
    try {
      return sourcesAt(path);
    } catch (error) {
      return skip(path, error);
    }
  });
  const totalBytes = sources.reduce((sum, { size }) => sum + size, 0);
  const progress = new Progress(process.stderr, 'checked', totalBytes);
  // `print` learns of a failed write from its callback. Without a listener it would also end the process.
  process.stdout.on('error', () => undefined);

  let listening = true;
  for (const source of sources) {
    try {
      for await (const document of documentsIn(source.name, source.open())) {
        if (!listening) return totals.invalid > 0 ? INVALID : COULD_NOT_RUN;
        const issues = await check(document);
        count(issues, totals);
        const text = format.result({ file: source.name, line: document.line, issues });
        if (text !== '') progress.clear();
        listening = await print(text);
        progress.advance(document.bytes.length);
      }
    } catch (error) {
      progress.clear();
      skip(source.name, error);
    }
  }
  progress.clear();

  if (totals.valid + totals.invalid > 0) await print(format.summary(totals));
  else if (totals.unread === 0) skip(paths.join(' '), new Error('there is nothing to validate'));
  if (totals.unread > 0) return COULD_NOT_RUN;
  return totals.invalid > 0 ? INVALID : VALID;
}

function count(issues: readonly Issue[], totals: Totals): void {
  const errors = issues.filter(isError).length;
  totals.errors += errors;
  totals.warnings += issues.filter(({ severity }) => severity === 'warning').length;
  totals[errors > 0 ? 'invalid' : 'valid']++;
}

/** Waits for a slow reader. False when the reader has gone, as `head` does; any other failure rejects. */
async function print(text: string): Promise<boolean> {
  if (text === '') return true;
  const error = await new Promise<Error | null | undefined>((resolve) => process.stdout.write(text, resolve));
  if (error && codeOf(error) !== 'EPIPE') throw new Error(`cannot write the results: ${error.message}`);
  return !error;
}
