// The programs that a benchmark starts. Each is pinned to a core, and none outlives the run.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

/** What is measured has one core to itself. Its clients and its back ends share the other. */
export const [SERVER_CORE, CLIENT_CORE] = ['0', '1'];
export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const START_MS = 60_000;
const running = new Set();

export const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'ctk-bench-'));
// Started by root, nginx reads its files as another user.
fs.chmodSync(scratch, 0o755);

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1));
process.on('exit', () => {
  for (const child of running) child.kill();
  fs.rmSync(scratch, { recursive: true, force: true });
});

export function write(name, content) {
  const file = path.join(scratch, name);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, content);
  return file;
}

export async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

export function launch(core, command, env = {}) {
  const child = spawn('taskset', ['-c', core, ...command], { env: { ...process.env, ...env } });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  running.add(child);
  const ended = once(child, 'close').then(([status]) => {
    running.delete(child);
    return status;
  });
  const stop = async () => {
    child.kill();
    await ended;
  };
  return { pid: child.pid, ended, stop, output: () => output, isRunning: () => running.has(child) };
}

/** Resolves when the program accepts connections at `place`, a port or the path of a socket. */
export async function listening(program, place, patienceMs = START_MS) {
  const deadline = performance.now() + patienceMs;
  while (program.isRunning() && performance.now() < deadline) {
    const socket = typeof place === 'string' ? net.connect(place) : net.connect(place, '127.0.0.1');
    const isOpen = await once(socket, 'connect').then(Boolean, () => false);
    socket.destroy();
    if (isOpen) return program;
    await sleep(2);
  }
  throw new Error(`Nothing listens on ${place}:\n${program.output()}`);
}

/** A process and all below it. */
export function family(pid) {
  const children = fs.readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
  return [pid, ...children.flatMap((child) => family(Number(child)))];
}

export function residentMegabytes(pid) {
  return Number(/VmRSS:\s+(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
}

/** The time that a family's threads have spent on a processor. */
export function processorSeconds(pid) {
  const files = family(pid).flatMap((each) =>
    fs.readdirSync(`/proc/${each}/task`).map((thread) => `/proc/${each}/task/${thread}/schedstat`),
  );
  return files.reduce((sum, file) => sum + Number.parseInt(fs.readFileSync(file, 'utf8'), 10), 0) / 1e9;
}
