import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { MongoClient } from 'mongodb';

/** The binary that $MONGOD names, or the one on PATH. */
export function findMongod() {
  const onPath = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, 'mongod'));
  return process.env.MONGOD || onPath.find((path) => existsSync(path));
}

/** A throwaway MongoDB on loopback: a replica set of one member, unless `standalone`. Its `url` names no database. */
export async function startMongod({ standalone = false, cacheGigabytes, flags = [] } = {}) {
  const mongod = await startProcess([...(standalone ? [] : ['--replSet', 'rs0']), ...flags], cacheGigabytes);
  if (!standalone) await initiate([mongod]);
  return mongod;
}

/** A throwaway replica set of three members, with the `settings` of its configuration. */
export async function startReplicaSet(settings) {
  const members = await Promise.all([1, 2, 3].map(() => startProcess(['--replSet', 'rs0'], 0.25)));
  const url = await initiate(members, settings);
  return {
    url,
    async primary() {
      const { primary } = await run(`${url}/?replicaSet=rs0`, { hello: 1 });
      return members.find(({ host }) => host === primary);
    },
    remove: () => Promise.all(members.map((member) => member.remove())),
  };
}

async function startProcess(flags, cacheGigabytes = 0.5) {
  const folder = mkdtempSync(join(tmpdir(), 'careledger-mongod-'));
  const port = await freePort();
  const host = `127.0.0.1:${port}`;
  const url = `mongodb://${host}`;
  const options = [
    ...['--bind_ip', '127.0.0.1', '--nounixsocket', '--port', String(port), '--dbpath', folder],
    ...['--wiredTigerCacheSizeGB', String(cacheGigabytes), '--logpath', join(folder, 'log'), '--logappend'],
    ...flags,
  ];
  let child;

  async function start() {
    child = spawn(findMongod(), options, { stdio: 'ignore' });
    await once(child, 'spawn');
    await run(`${url}/?directConnection=true`, { ping: 1 });
  }

  async function kill(signal = 'SIGKILL') {
    if (child.exitCode === null && child.kill(signal)) await once(child, 'exit');
  }

  await start();
  return {
    host,
    url,
    folder,
    start,
    kill,
    async remove() {
      await kill();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** Gives the set's URL, once it has a primary. */
async function initiate(processes, settings = {}) {
  const members = processes.map(({ host }, _id) => ({ _id, host }));
  const url = `mongodb://${processes.map(({ host }) => host).join(',')}`;
  await run(`${processes[0].url}/?directConnection=true`, { replSetInitiate: { _id: 'rs0', members, settings } });
  await run(`${url}/?replicaSet=rs0`, { ping: 1 });
  return url;
}

async function run(url, command) {
  const client = new MongoClient(url, { serverSelectionTimeoutMS: 60_000, heartbeatFrequencyMS: 500 });
  try {
    return await client.db('admin').command(command);
  } finally {
    await client.close();
  }
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}
