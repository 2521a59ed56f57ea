import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer as createHttp, type Server, type ServerOptions, type ServerResponse } from 'node:http';
import { createServer as createHttps } from 'node:https';
import type { Socket } from 'node:net';
import { messageClasses } from '../http/messages.js';
import { GRACE_MS } from '../http/underway.js';
import { baseUrlOf, SettingsError } from '../settings/check.js';
import type { Settings } from '../settings/schema.js';
import { openServer, type OpenServer, type Scraper } from './open.js';

/** Longer than the 60 seconds of common load balancers, so that they close an idle connection first. */
const KEEP_ALIVE_MS = 65_000;

/** The `next` link of a posted search repeats its values in a URL, and 2,000 UUIDs take 78 KB. */
const MAX_HEADER_BYTES = 128 * 1024;

export interface Running extends OpenServer {
  baseUrl: string;
}

/** Opens the server on its port. Closing it finishes the requests in flight. */
export async function listen(given: Settings, scraper?: Scraper): Promise<Running> {
  const messages = messageClasses();
  const listener = listenerFor(given.tls, { ...messages.classes, maxHeaderSize: MAX_HEADER_BYTES });
  listener.keepAliveTimeout = KEEP_ALIVE_MS;
  // The port comes first: the base URL may depend on it, and a port in use should not wait for the store.
  const settings = { ...given, port: await bind(listener, given) };
  const opening = openServer(settings, scraper);
  // By connection. A set that each request entered and left would keep them all alive until a full garbage collection.
  const latest = new Map<Socket, ServerResponse>();

  listener.on('request', (request, response) => {
    const { socket } = request;
    if (!latest.has(socket)) socket.once('close', () => latest.delete(socket));
    latest.set(socket, response);
    opening.then(
      ({ app }) => void app(request, response),
      () => response.destroy(),
    );
  });

  try {
    const server = await opening;
    messages.fitTo(server.app);
    const close = async () => {
      server.windDown();
      await drain(listener, latest.values());
      await server.close();
    };
    return { ...server, baseUrl: baseUrlOf(settings), close };
  } catch (error) {
    listener.close();
    throw error;
  }
}

function listenerFor({ cert, key, clientCa }: Settings['tls'], options: ServerOptions): Server {
  if (cert === undefined || key === undefined) return createHttp(options);
  try {
    const mutual = clientCa === undefined ? {} : { ca: readFileSync(clientCa), requestCert: true };
    return createHttps({ cert: readFileSync(cert), key: readFileSync(key), ...mutual, ...options });
  } catch (error) {
    const cause = error instanceof Error ? error.message : 'unreadable';
    throw new SettingsError(`Setting tls needs PEM files with a certificate and its key: ${cause}`);
  }
}

async function bind(listener: Server, { host, port }: Settings): Promise<number> {
  try {
    await once(listener.listen(port, host), 'listening');
  } catch (error) {
    const cause = error instanceof Error ? error.message : 'failed';
    throw new SettingsError(`Cannot listen on ${host}:${port} (${cause}). Choose another --host or --port`);
  }
  const address = listener.address();
  return typeof address === 'object' && address ? address.port : port;
}

async function drain(listener: Server, responses: Iterable<ServerResponse>): Promise<void> {
  const closed = new Promise((resolve) => listener.close(resolve));
  for (const response of responses) response.shouldKeepAlive = false;
  listener.prependListener('request', (_request, response) => (response.shouldKeepAlive = false));
  const idle = setInterval(() => listener.closeIdleConnections(), 100);
  const deadline = setTimeout(() => listener.closeAllConnections(), GRACE_MS);
  await closed;
  clearInterval(idle);
  clearTimeout(deadline);
}
