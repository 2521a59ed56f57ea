import { readFile } from 'node:fs/promises';
import { decodeText } from '../../fhir/decode.js';
import { MAX_DOCUMENT_BYTES } from '../../fhir/limits.js';
import type { Model } from '../../fhir/model.js';
import { readDocument, tooLarge } from '../../fhir/read.js';
import { Refusal } from '../../fhir/refusal.js';
import { startingOnLine } from '../../fhir/syntax-error.js';
import { Crawl } from '../../migration/crawl.js';
import type { Import } from '../../migration/import.js';
import { Remote } from '../../migration/remote.js';
import { documentsIn, type Document } from '../input/documents.js';
import { sourcesAt, type Source } from '../input/sources.js';
import { Progress } from '../progress.js';
import { counted, printable, reasonOf } from '../wording.js';

export interface SourceFlags {
  tokenFile?: string;
  since?: string;
  pageSize: number;
  allowGaps?: boolean;
}

/** A Bundle's entries refer to each other, so it is in memory whole, several times over. NDJSON has no limit. */
const MAX_FILE_BYTES = 128 * 1024 * 1024;

const isUrl = (source: string) => /^https?:\/\//i.test(source);
const withoutSecrets = (url: string) => url.replace(/(?<=\/\/)[^/]*@|\?.*/gs, '');

export async function readAll(run: Import, sources: readonly string[], flags: SourceFlags, model: Model) {
  const urls = sources.filter(isUrl);
  if (flags.since !== undefined && urls.length === 0) throw new Error('--since is for a server; files are read whole');
  const hasToken = (await tokenFrom(flags)) !== undefined;
  if (hasToken && new Set(urls.map((url) => URL.parse(url)?.origin)).size > 1) {
    throw new Error('A token is for one server; import from each in turn');
  }
  const files: Source[] = [];
  for (const path of sources.filter((source) => !isUrl(source))) files.push(...(await at(path, () => sourcesAt(path))));

  const totalBytes = urls.length > 0 ? 0 : files.reduce((sum, { size }) => sum + size, 0);
  const progress = new Progress(process.stderr, 'read', totalBytes);
  try {
    for (const file of files) await at(file.name, () => readFrom(file, run, model, progress));
    for (const url of urls) await at(withoutSecrets(url), () => crawl(url, run, flags, model, progress));
  } finally {
    progress.clear();
  }
}

async function readFrom(source: Source, run: Import, model: Model, progress: Progress): Promise<void> {
  for await (const document of documentsIn(source.name, source.open(), MAX_FILE_BYTES)) {
    progress.advance(document.bytes.length, await take(run, source.name, document, model));
  }
}

async function take(run: Import, name: string, { bytes, line }: Document, model: Model): Promise<number> {
  const place = line === undefined ? name : `${name}:${line}`;
  const maxBytes = line === undefined ? MAX_FILE_BYTES : MAX_DOCUMENT_BYTES;
  const isWhole = bytes.length <= maxBytes;
  try {
    if (!isWhole) throw tooLarge(maxBytes);
    return await run.read(readDocument(decodeText(bytes), model, maxBytes), place);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const issues = error.issues.map((issue) => startingOnLine(line ?? 1, issue));
    run.unreadable(place, issues, line !== undefined && isWhole ? bytes : undefined);
    return 1;
  }
}

async function crawl(url: string, run: Import, flags: SourceFlags, model: Model, progress: Progress): Promise<void> {
  function warn(message: string): void {
    progress.clear();
    console.error(`careledger: warning: ${printable(message)}`);
  }
  const remote = new Remote(url, { token: () => tokenFrom(flags), warn });
  const server = new Crawl(remote, { ...flags, model, warn });
  for await (const { bundle, place } of server.pages()) {
    progress.advance(0, await run.read({ content: bundle, issues: [] }, place));
  }

  // Older HAPIs repeat and skip versions that share a time. A version that is missed now can never be added.
  const given = run.size(`${remote.base}/`);
  if (given >= server.announced) return;
  const shortfall = `it announced ${counted(server.announced, 'record')}, but its pages held ${given}`;
  if (flags.allowGaps) warn(shortfall);
  else throw new Error(`${shortfall}. Try a larger --page-size, or accept the loss with --allow-gaps`);
}

async function tokenFrom({ tokenFile }: SourceFlags): Promise<string | undefined> {
  const text =
    tokenFile === undefined ? process.env.FHIR_SOURCE_TOKEN : await at(tokenFile, () => readFile(tokenFile, 'utf8'));
  return text?.trim() === '' ? undefined : text?.trim();
}

async function at<T>(source: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    throw new Error(printable(`${source}: ${reasonOf(cause)}`), { cause });
  }
}
