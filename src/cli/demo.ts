import { Command } from 'commander';
import type { Running } from '../server/listen.js';
import { untilStopped } from './serve.js';
import { settingsOf, withAddress } from './settings.js';

interface Options {
  data?: string;
  store?: string;
}

export function demoCommand(): Command {
  return withAddress(new Command('demo'))
    .description('serve a made-up care network with four weeks of activity')
    .option('--data <folder>', 'keep the demo in this folder (default: a temporary one, removed on exit)')
    .option('--store <url>', 'an empty MongoDB database to fill (default: embedded)')
    .action(runDemo);
}

async function runDemo({ data, store }: Options, command: Command): Promise<void> {
  const [{ checkSettings }, { listen }, { fill }, { Place }, { welcome }] = await Promise.all([
    import('../settings/check.js'),
    import('../server/listen.js'),
    import('./demo/fill.js'),
    import('./demo/place.js'),
    import('./demo/welcome.js'),
  ]);
  // Only the address is taken over: variables that name a store or an issuer are meant for a real server.
  const { host, port, baseUrl } = await settingsOf(command);
  const place = new Place(data);
  try {
    const settings = checkSettings({ host, port, baseUrl, data: place.folder, store, guide: 'ozo' });
    const isNew = await place.claim(store);
    if (isNew) console.error('Making up a care network and four weeks of its activity…');
    const server = await listen({ ...settings, log: { level: 'warn' } });
    const prepare = async () => {
      if (isNew) await fill({ ...settings, baseUrl: server.baseUrl });
      place.markFilled();
      console.log(await welcome(server.baseUrl, place));
    };
    await serveWhile(server, prepare());
  } finally {
    place.leave();
  }
}

/** A signal that comes early waits for the filling, so that no half demo is left. A failure stops the server. */
async function serveWhile(server: Running, preparing: Promise<void>): Promise<void> {
  const close = () => preparing.finally(() => server.close());
  await Promise.all([untilStopped({ ...server, close }), preparing.catch(close)]);
}
