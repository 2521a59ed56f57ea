import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { DefinitionError } from '../error.js';
import { readArchive } from './archive.js';

export interface SourceFile {
  /** As the user would look for it. */
  name: string;
  read(): Uint8Array;
}

/** What one `--ig` or one dependency holds. */
export interface Source {
  /** The `package.json`, if there is one. */
  manifest?: SourceFile;
  /** The `.index.json`, which lists a package's resources. */
  index?: SourceFile;
  files: SourceFile[];
}

const RESOURCE_FILE = /\.(json|xml)$/i;

export async function openSource(path: string): Promise<Source> {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new DefinitionError(`${path}: there is no such file or folder`);
  if (/\.(tgz|tar\.gz)$/i.test(path)) return sourceOf(await readArchive(path));
  if (!stats.isDirectory()) return { files: [fileAt(path)] };

  // A package's definitions lie directly in package/. Its subfolders hold examples and other formats.
  const unpacked = [join(path, 'package'), path].find(
    (folder) => basename(folder) === 'package' && existsSync(join(folder, 'package.json')),
  );
  const source = sourceOf(filesIn(unpacked ?? path));
  return unpacked === undefined ? { ...source, files: [...source.files, ...filesBelow(path)] } : source;
}

function sourceOf(files: SourceFile[]): Source {
  const manifest = files.find(({ name }) => basename(name) === 'package.json');
  const index = files.find(({ name }) => basename(name) === '.index.json');
  return { manifest, index, files: files.filter((file) => file !== manifest && holdsResource(file)) };
}

function holdsResource({ name }: SourceFile): boolean {
  return RESOURCE_FILE.test(name) && !basename(name).startsWith('.');
}

function filesIn(folder: string): SourceFile[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => !entry.isDirectory())
    .map(({ name }) => join(folder, name))
    .sort()
    .map(fileAt);
}

function filesBelow(folder: string): SourceFile[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && !entry.name.startsWith('.') && entry.name !== 'node_modules')
    .map(({ name }) => join(folder, name))
    .sort()
    .flatMap((subfolder) => [...filesIn(subfolder).filter(holdsResource), ...filesBelow(subfolder)]);
}

function fileAt(name: string): SourceFile {
  return { name, read: () => readFileSync(name) };
}
