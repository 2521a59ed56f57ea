import { compareVersions, coversVersion, parseCanonical } from './canonical.js';
import type { Definition, DefinitionType } from './definition.js';

/** What is known of a definition before it is read. */
export interface Entry {
  type: DefinitionType;
  url: string;
  version?: string;
  id?: string;
  /** Where it came from, for messages. */
  file?: string;
  /** The same object on every call. Undefined if the file turns out to be broken. */
  read(): Definition | undefined;
}

/** One source of definitions: R4 itself, the shipped guides, or what `--ig` adds. */
export type Library = (type: DefinitionType) => Shelf;

/** The definitions of one resource type from one source. */
export class Shelf {
  /** Newest first. */
  private readonly byUrl = new Map<string, Entry[]>();

  /** An entry replaces an earlier one of the same URL and version. */
  constructor(entries: Iterable<Entry>) {
    for (const entry of entries) {
      const others = this.byUrl.get(entry.url)?.filter(({ version }) => version !== entry.version) ?? [];
      const newestFirst = [entry, ...others].sort((a, b) => compareVersions(b.version, a.version));
      this.byUrl.set(entry.url, newestFirst);
    }
  }

  find(canonical: string): Entry | undefined {
    const { url, version } = parseCanonical(canonical);
    const entries = this.byUrl.get(url);
    if (version === undefined) return entries?.[0];
    return (
      entries?.find((entry) => entry.version === version) ??
      entries?.find((entry) => coversVersion(version, entry.version))
    );
  }

  /** The newest version of each URL. */
  newest(): Entry[] {
    return [...this.byUrl.values()].flatMap((entries) => entries.slice(0, 1));
  }
}

export function entryOf(definition: Definition, file: string): Entry {
  const { resourceType: type, version, id } = definition;
  // A Questionnaire need not have a URL, and is then referred to like any other resource.
  return { type, url: definition.url ?? `${type}/${id ?? ''}`, version, id, file, read: () => definition };
}

export function libraryOf(entries: readonly Entry[]): Library {
  const shelves = new Map<DefinitionType, Shelf>();
  return (type) => {
    const shelf = shelves.get(type) ?? new Shelf(entries.filter((entry) => entry.type === type));
    shelves.set(type, shelf);
    return shelf;
  };
}
