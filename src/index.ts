import type { OpenServer } from './server/open.js';
import type { Settings } from './settings/schema.js';

export { createValidator, type FhirValidator, type ValidateOptions } from './validation/create.js';

export type Server = OpenServer;

type Optional<T> = T extends readonly (infer Item)[]
  ? Optional<Item>[]
  : T extends object
    ? { [Name in keyof T]?: Optional<T[Name]> }
    : T;

/** The settings of docs/settings.md, as in a settings file. What is left out has its default. */
export type ServerSettings = Optional<Settings>;

/** The server as an Express app, to listen with or to mount at the root of another. It reads no variables. */
export async function createServer(settings: ServerSettings = {}): Promise<Server> {
  // Loaded here, so that a program that only validates does not pay for Express and the stores.
  const [{ openServer }, { checkSettings }] = await Promise.all([
    import('./server/open.js'),
    import('./settings/check.js'),
  ]);
  return openServer(checkSettings(settings));
}
