import { createReadStream, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

export interface Source {
  name: string;
  /** In bytes. Zero for a pipe. */
  size: number;
  open(): AsyncIterable<Buffer>;
}

const EXTENSIONS = /\.(json|xml|ndjson|jsonl)$/i;
/** What lies around in a project or an unpacked FHIR package without being a resource. */
const SKIPPED = /^(\..*|node_modules|package\.json|package-lock\.json)$/;

/** The input that a path on the command line stands for. Throws when there is none. */
export function sourcesAt(path: string): Source[] {
  if (path === '-') return [{ name: path, size: 0, open: () => process.stdin }];
  if (!statSync(path).isDirectory()) return [fileAt(path)];

  const files = filesIn(path);
  if (files.length === 0) throw new Error('this folder has no .json, .xml or .ndjson files');
  return files.map(fileAt);
}

function fileAt(name: string): Source {
  return { name, size: statSync(name, { throwIfNoEntry: false })?.size ?? 0, open: () => createReadStream(name) };
}

/** Links to folders are not followed, so there are no cycles. */
function filesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !SKIPPED.test(name))
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return filesIn(path);
      return EXTENSIONS.test(entry.name) ? [path] : [];
    });
}
