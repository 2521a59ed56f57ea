import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

/** A loopback endpoint for notifications. `answer` gives the status for each, or undefined to leave it waiting. */
export async function startReceiver(answer: (request) => number | undefined = () => 200) {
  const received = [];
  const server = createServer((request, response) => {
    const status = answer(request);
    received.push({ path: request.url, method: request.method, headers: request.headers, status });
    if (status !== undefined) response.writeHead(status, { Location: '/moved' }).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const { port } = server.address() as { port: number };
  return {
    port,
    url: `http://127.0.0.1:${port}`,
    received,
    at: (path) => received.filter((each) => each.path === path),
  };
}

export const subscription = (criteria, endpoint, channel = {}, more = {}) => ({
  resourceType: 'Subscription',
  status: 'requested',
  reason: 'a test',
  criteria,
  channel: { type: 'rest-hook', endpoint, ...channel },
  ...more,
});
