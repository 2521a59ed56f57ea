import { homedir } from 'node:os';
import { join } from 'node:path';
import { canonicalOf } from './canonical.js';
import { Definitions } from './definitions.js';
import { DefinitionError } from './error.js';
import { libraryOf, type Entry } from './shelf.js';
import { shippedLibrary } from './shipped.js';
import { TerminologyServer, type TerminologyServerSettings } from './terminology/server.js';

export interface LoadOptions {
  /** FHIR packages, folders and files. */
  igs?: readonly string[];
  /** Where the dependencies of packages are. `~/.fhir/packages` by default. */
  packageCache?: string;
  terminologyServer?: TerminologyServerSettings;
}

/** R4, then the shipped guides, then what the `igs` depend on, then the `igs`: each replaces URLs of those before. */
export async function loadDefinitions(options: LoadOptions = {}): Promise<Definitions> {
  const { igs = [], packageCache = join(homedir(), '.fhir', 'packages') } = options;
  const server = options.terminologyServer && new TerminologyServer(options.terminologyServer);
  if (igs.length === 0) return new Definitions([shippedLibrary()], server);

  // Most runs have no use for the readers of archives and XML.
  const { readIgs } = await import('./packages/igs.js');
  const warnings: string[] = [];
  const { requested, dependencies, missing } = await readIgs(igs, packageCache, (message) => warnings.push(message));
  const libraries = [shippedLibrary(), libraryOf(dependencies), libraryOf(requested)];
  const definitions = new Definitions(libraries, server, warnings);

  // Made now, so that a broken profile stops the start rather than the first write that claims it.
  if (!makeSnapshots(definitions, requested)) throw new DefinitionError([...definitions.faults, ...missing].join('\n'));

  // A shipped profile may no longer fit a base that has been replaced.
  const shipped = shippedLibrary()('StructureDefinition');
  if ([...dependencies, ...requested].some(({ url }) => shipped.find(url)))
    makeSnapshots(definitions, shipped.newest());
  warnings.unshift(...missing, ...definitions.faults);
  return definitions;
}

/** Whether all the profiles among the entries could have one. */
function makeSnapshots(definitions: Definitions, entries: readonly Entry[]): boolean {
  return entries
    .filter(({ type }) => type === 'StructureDefinition')
    .map((entry) => definitions.structure(canonicalOf(entry)))
    .every(Boolean);
}
