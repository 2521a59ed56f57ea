import { homedir } from 'node:os';
import { join } from 'node:path';
import { canonicalOf } from './canonical.js';
import { Definitions } from './definitions.js';
import { DefinitionError } from './error.js';
import { libraryOf } from './shelf.js';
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
  const { requested, dependencies, missing, warnings } = await readIgs(igs, packageCache);
  const definitions = new Definitions([shippedLibrary(), libraryOf(dependencies), libraryOf(requested)], server);
  definitions.warnings.push(...missing, ...warnings);

  // Made now, so that a broken profile stops the start rather than the first write that claims it.
  const faults = requested
    .filter(({ type }) => type === 'StructureDefinition')
    .flatMap((entry) => faultsIn(definitions, canonicalOf(entry)));
  if (faults.length > 0) throw new DefinitionError([...new Set(faults), ...missing].join('\n'));
  return definitions;
}

function faultsIn(definitions: Definitions, profile: string): string[] {
  try {
    definitions.structure(profile);
    return [];
  } catch (error) {
    if (error instanceof DefinitionError) return [error.message];
    throw error;
  }
}
