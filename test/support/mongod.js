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
export async function startMongod({ standalone = false, cacheGigabytes = 0.5, flags = [] } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'careledger-mongod-'));
  const port = await freePort();
  const url = `mongodb://127.0.0.1:${port}`;
  const options = [
    ...['--bind_ip', '127.0.0.1', '--nounixsocket', '--port', String(port), '--dbpath', folder],
    ...['--wiredTigerCacheSizeGB', String(cacheGigabytes), '--logpath', join(folder, 'log'), '--logappend'],
    ...(standalone ? [] : ['--replSet', 'rs0']),
    ...flags,
  ];
  let child;

  async function start() {
    child = spawn(findMongod(), options, { stdio: 'ignore' });
    await once(child, 'spawn');
    await run(`${url}/?directConnection=true`, { ping: 1 });
  }

  async function kill() {
    if (child.exitCode === null && child.kill('SIGKILL')) await once(child, 'exit');
  }

  await start();
  if (!standalone) {
    const members = [{ _id: 0, host: `127.0.0.1:${port}` }];
    await run(`${url}/?directConnection=true`, { replSetInitiate: { _id: 'rs0', members } });
    await run(`${url}/?replicaSet=rs0`, { ping: 1 });
  }
  return {
    url,
    start,
    kill,
    async remove() {
      await kill();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

async function run(url, command) {
  const client = new MongoClient(url, { serverSelectionTimeoutMS: 60_000 });
  try {
    await client.db('admin').command(command);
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
