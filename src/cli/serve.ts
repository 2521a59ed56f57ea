import cluster from 'node:cluster';
import { setFlagsFromString } from 'node:v8';
import { Command } from 'commander';
import type { Settings } from '../settings/schema.js';
import { settingsOf, wholeNumber, withSettings } from './settings.js';

interface Running {
  baseUrl: string;
  close(): Promise<void>;
}

export function serveCommand(): Command {
  return withSettings(new Command('serve').description('run the server'))
    .option('--workers <count>', 'processes that share the port, on MongoDB (default: 1)', wholeNumber)
    .action(async (_options, command: Command) => {
      try {
        await serve(await settingsOf(command));
      } finally {
        // Its channel to the primary would keep a worker alive.
        cluster.worker?.disconnect();
      }
    });
}

async function serve(settings: Settings): Promise<void> {
  // On a machine with much memory, V8 would let garbage grow to three times what is live before collecting it.
  setFlagsFromString('--heap-growing-percent=50');
  // What waits for a commit looks long-lived to V8, which would then put its like where only a full collection frees it.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // A log that cannot be written, as on a full disk, must not end the service.
  process.stderr.on('error', () => undefined);
  const { processMetrics, reportServing, startWorkers } = await import('../server/workers.js');
  const server =
    settings.workers > 1 && cluster.isPrimary
      ? await startWorkers(settings)
      : await (await import('../server/listen.js')).listen(settings, processMetrics);
  const stopped = untilStopped(server);
  if (cluster.isWorker) reportServing(server.baseUrl);
  else console.log(`careledger is serving ${server.baseUrl}\nTry: curl ${server.baseUrl}/metadata`);
  await stopped;
}

/** Serves until SIGTERM or SIGINT, then finishes the requests in flight. */
export async function untilStopped(server: Running): Promise<void> {
  // The handlers stay: npm and a terminal both pass the signal on, and the second must not cut the first short.
  await new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  await server.close();
}
