import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { clientsOf } from './server.js';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export const flagsFor = ({ data, url }) => ['--data', data, ...(url ? ['--store', url] : [])];

/** Runs the built command to its end. */
export function careledger(args, env = {}): Promise<{ code: number; stdout: string; stderr: string }> {
  return new Promise((resolve) => {
    execFile(process.execPath, [MAIN, ...args], { env: { ...process.env, ...env } }, (error, stdout, stderr) =>
      resolve({ code: Number(error?.code ?? 0), stdout, stderr }),
    );
  });
}

/** `careledger serve` as a process of its own, which ends with the test. */
export async function spawnServer(place, args = [], env = {}) {
  const child = spawn(process.execPath, [MAIN, 'serve', '--port', '0', ...flagsFor(place), ...args], {
    env: { ...process.env, ...env },
  });
  const exited = once(child, 'close');
  onTestFinished(() => void child.kill('SIGKILL'));

  let output = '';
  const baseUrl: string = await new Promise((resolve, reject) => {
    const collect = (chunk) => {
      const url = /serving (\S+)\n/.exec((output += chunk))?.[1];
      if (url) resolve(url);
    };
    child.stdout.on('data', collect);
    child.stderr.on('data', collect);
    void exited.then(() => reject(new Error(`The server ended early:\n${output}`)));
  });

  /** Gives the exit code. */
  async function stop(signal) {
    child.kill(signal);
    return (await exited)[0];
  }
  const { origin, port } = new URL(baseUrl);
  return { baseUrl, origin, port, child, stop, output: () => output, ...(await clientsOf(baseUrl, place.data)) };
}
