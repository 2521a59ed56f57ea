import type { Command } from 'commander';
import type { JsonObject } from '../fhir/json/value.js';
import type { Settings } from '../settings/schema.js';

/** Adds the flags that say where a server's data and settings are. Their defaults are the schema's. */
export function withSettings(command: Command): Command {
  return withAddress(command)
    .option('--config <file>', 'a YAML or JSON file of settings')
    .option('--data <folder>', 'the folder for the embedded store and generated keys (default: ./data)')
    .option('--store <url>', 'a mongodb:// or mongodb+srv:// URL (default: embedded)')
    .option('--guide <name>', "require a guide's profiles: ozo, mods or interweave")
    .option('--ig <path>', 'more definitions: a package, folder or file; repeatable', repeatable);
}

export function withAddress(command: Command): Command {
  return command
    .option('--host <address>', 'the address to listen on (default: 127.0.0.1)')
    .option('--port <number>', 'the port to listen on (default: 8080)', wholeNumber)
    .option('--base-url <url>', 'the public FHIR base (default: from host and port)');
}

export async function settingsOf(command: Command): Promise<Settings> {
  const [{ readSettings }, { settingsSchema }] = await Promise.all([
    import('../settings/read.js'),
    import('../settings/schema.js'),
  ]);
  const options = command.opts<JsonObject & { config?: string }>();
  const flags = Object.entries(options).filter(([name]) => Object.hasOwn(settingsSchema.properties ?? {}, name));
  return readSettings({ flags: Object.fromEntries(flags), environment: process.env, file: options.config });
}

/** Anything else stays text, for the check of the settings to report. */
export function wholeNumber(text: string): number | string {
  return /^\d+$/.test(text) ? Number(text) : text;
}

export function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}
