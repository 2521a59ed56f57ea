import { Command } from 'commander';
import type { Running } from '../server/listen.js';
import { settingsOf, withSettings } from './settings.js';

export function serveCommand(): Command {
  return withSettings(new Command('serve').description('run the server')).action(async (_options, command: Command) => {
    const { listen } = await import('../server/listen.js');
    const server = await listen(await settingsOf(command));
    const stopped = untilStopped(server);
    console.log(`careledger is serving ${server.baseUrl}`);
    console.log(`Try: curl ${server.baseUrl}/metadata`);
    await stopped;
  });
}

/** Serves until SIGTERM or SIGINT, then finishes the requests in flight. */
export async function untilStopped(server: Running): Promise<void> {
  // The handlers stay: npm and a terminal both pass the signal on, and the second must not cut the first short.
  await new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  await server.close();
}
