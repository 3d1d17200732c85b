// A private redis-server on loopback, which a test can kill, freeze and start again on the same port.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { vi } from 'vitest';
import { RedisConnection } from '../../redis/connection.ts';
import { writeLoopbackCertificate } from '../server/support/certificates.ts';
import { newFolder } from '../server/support/daemons.ts';
import { findPeer } from './peers.ts';
import { freePort, isListening } from './ports.ts';

const PASSWORD = 'p@ss/w:rd?#%';
export const FLEET_KEY = 'a key for the tests, of enough length';

/** It keeps nothing across a kill, unless a test sends SAVE. `client` is a connection of the test's own. */
export async function startRedis({ tls = false } = {}) {
  const [root, port] = [newFolder(), await freePort()];
  const args = ['--bind', '127.0.0.1', '--save', '', '--requirepass', PASSWORD];
  if (tls) {
    writeLoopbackCertificate(root, 'tls');
    args.push(...`--port 0 --tls-port ${port} --tls-cert-file tls.crt --tls-key-file tls.key`.split(' '));
    args.push('--tls-auth-clients', 'no');
  } else args.push('--port', String(port));

  let child: ChildProcess;
  const start = async () => {
    child = spawn(findPeer('redis'), args, { cwd: root, stdio: 'ignore' });
    await vi.waitUntil(() => isListening(port), { timeout: 30_000, interval: 10 });
  };
  const kill = async () => {
    if (child.kill('SIGKILL')) await once(child, 'exit');
  };
  await start();
  const base = `${tls ? 'rediss' : 'redis'}://:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}`;
  const url = tls ? `${base}?ca=${root}/tls.crt` : base;
  const client = new RedisConnection(url);
  await client.tried;
  const stop = async () => {
    client.close();
    await kill();
    fs.rmSync(root, { recursive: true, force: true });
  };
  return {
    url,
    port,
    password: PASSWORD,
    client,
    kill,
    restart: () => start().then(() => vi.waitUntil(() => !client.fault, { timeout: 30_000 })),
    freeze: () => child.kill('SIGSTOP'),
    thaw: () => child.kill('SIGCONT'),
    stop,
    [Symbol.asyncDispose]: stop,
  };
}
