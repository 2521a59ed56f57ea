import { coreLibrary } from './core.js';
import { hasType, type DefinitionOf, type DefinitionType } from './definition.js';
import type { Entry, Library } from './shelf.js';

/** Finds definitions in R4 and in the libraries added to it. Where two have one URL, the later library has it. */
export class Catalogue {
  private readonly latestFirst: readonly Library[];

  constructor(private readonly additions: readonly Library[]) {
    this.latestFirst = [coreLibrary, ...additions].reverse();
  }

  /** By `url`, which gives the newest version, or by `url|version`. */
  find<T extends DefinitionType>(type: T, canonical: string): DefinitionOf[T] | undefined {
    return read(type, this.entry(type, canonical));
  }

  byId<T extends DefinitionType>(type: T, id: string): DefinitionOf[T] | undefined {
    const entries = entriesOf(type, [coreLibrary, ...this.additions]);
    return read(
      type,
      entries.findLast((entry) => entry.id === id),
    );
  }

  /** The newest version of each URL, R4's own first. */
  all<T extends DefinitionType>(type: T): DefinitionOf[T][] {
    return entriesOf(type, [coreLibrary, ...this.additions]).flatMap((entry) => read(type, entry) ?? []);
  }

  /** As `all`, without R4's own. */
  added<T extends DefinitionType>(type: T): DefinitionOf[T][] {
    return entriesOf(type, this.additions).flatMap((entry) => read(type, entry) ?? []);
  }

  protected entry(type: DefinitionType, canonical: string): Entry | undefined {
    for (const library of this.latestFirst) {
      const entry = library(type).find(canonical);
      if (entry) return entry;
    }
    // Guides older than the technical correction 4.0.1 name the same definitions as 4.0.0.
    return canonical.endsWith('|4.0.0') ? coreLibrary(type).find(canonical.replace(/0$/, '1')) : undefined;
  }
}

function entriesOf(type: DefinitionType, libraries: readonly Library[]): Entry[] {
  const entries = libraries.flatMap((library) => library(type).newest());
  return [...new Map(entries.map((entry) => [entry.url, entry])).values()];
}

function read<T extends DefinitionType>(type: T, entry: Entry | undefined): DefinitionOf[T] | undefined {
  const definition = entry?.read();
  return definition && hasType(definition, type) ? definition : undefined;
}
