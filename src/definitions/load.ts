import { Definitions } from './definitions.js';
import { shippedLibrary } from './shipped.js';
import { TerminologyServer, type TerminologyServerSettings } from './terminology/server.js';

export interface LoadOptions {
  /** FHIR packages, folders and files. */
  igs?: readonly string[];
  terminologyServer?: TerminologyServerSettings;
}

export function loadDefinitions({ terminologyServer }: LoadOptions = {}): Promise<Definitions> {
  return Promise.resolve(
    new Definitions([shippedLibrary()], terminologyServer && new TerminologyServer(terminologyServer)),
  );
}
