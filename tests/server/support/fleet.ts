// Real `ctk-server --fleet` engines on loopback, one worker each. They need `npm run build` first.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { vi } from 'vitest';
import { Config } from '../../../ctk/config/index.ts';
import { Fleet } from '../../../server/index.ts';
import { findSockets, removeSocket } from '../../../server/process/control-directory.ts';
import { freePort } from '../../support/ports.ts';
import { FLEET_KEY, startRedis } from '../../support/redis.ts';
import { request } from './client.ts';
import { COMMAND } from './command.ts';
import { newFolder } from './daemons.ts';
import { configText } from './site.ts';

/**
 * A Redis, `count` nodes called web1, web2… that wait for a revision, and a `Fleet`. The caller stops it, so it also
 * suits `beforeAll`. `own(node)` gives more lines for a node's own file; `files` go below `root`, which is ROOT in lines.
 *
 *     await using cluster = await startFleet({ files: { 'www/a': 'one' } });
 *     await cluster.publish('server!timeout = 5');
 *     await cluster.nodes[0].get('/a');
 */
export async function startFleet({ count = 3, tls = false, files = {}, own, env } = {}) {
  const [redis, root] = [await startRedis({ tls }), newFolder()];
  fs.mkdirSync(`${root}/www`);
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(`${root}/${name}`), { recursive: true });
    fs.writeFileSync(`${root}/${name}`, content);
  }
  const options = { url: redis.url, key: FLEET_KEY };
  const fleet = new Fleet(options);
  const everyNode = [];

  /** One more node, started. It is not added to `nodes`. */
  const addNode = async (name, settings = {}) => {
    const node = await newNode({ root, name, own, env, ...options, ...settings });
    everyNode.push(node);
    await node.start();
    return node;
  };
  const stop = async () => {
    fleet.close();
    await Promise.all(everyNode.map((node) => node.kill()));
    // An engine that is killed leaves its control socket.
    for (const socket of everyNode.flatMap(({ file }) => findSockets(file))) removeSocket(socket);
    await redis.stop();
    fs.rmSync(root, { recursive: true, force: true, maxRetries: 3 });
  };
  const starts = Array.from({ length: count }, (_, index) => addNode(`web${index + 1}`));
  const nodes = await Promise.all(starts).catch(async (error) => {
    await Promise.allSettled(starts).then(stop);
    throw error;
  });

  /** The text of a site that serves `www/`, plus these lines. Each node has a port of its own in place of this one. */
  const text = (lines) => configText({ root, port: 1 }, lines);
  const rollOut = (lines, more) => fleet.rollOut(Config.parse(text(lines)), { watchSeconds: 0, ...more });
  const publish = async (lines) => {
    const result = await rollOut(lines);
    if (!result.ok) throw new Error(`The rollout failed: ${JSON.stringify(result)}`);
    return result;
  };
  const isLive = ({ state }) => state !== 'away';
  const hasGathered = async () =>
    (await fleet.nodes()).filter(isLive).length >= everyNode.filter((node) => node.isRunning).length;
  /** Waits until the fleet lists as many live nodes as are running, as after a restart of Redis. */
  const gathered = () => vi.waitUntil(() => hasGathered().catch(() => false), { timeout: 30_000 });
  await gathered();
  return {
    redis,
    root,
    fleet,
    options,
    nodes,
    addNode,
    text,
    rollOut,
    publish,
    gathered,
    stop,
    [Symbol.asyncDispose]: stop,
  };
}

async function newNode({ root, name, url, key, own, env, args = [] }) {
  const [home, port] = [fs.mkdtempSync(`${root}/${name}-`), await freePort()];
  const file = `${home}/node.conf`;
  let child: ReturnType<typeof spawn> | undefined;
  let closed = Promise.resolve();
  let output = '';
  const end = async (signal) => {
    child?.kill(signal);
    await closed;
  };
  const node = {
    name,
    port,
    home,
    file,
    /** Where it keeps its revision. */
    folder: `${file}.fleet`,
    get pid() {
      return child?.pid;
    },
    get isRunning() {
      return child?.exitCode === null && child.signalCode === null;
    },
    /** Since its last start. */
    output: () => output,
    get: (target, options) => request(port, target, options),
    /** Replaces its own file. The port and the one worker stay. */
    writeOwn: (lines = '') =>
      fs.writeFileSync(
        file,
        `server!bind!1!port = ${port}\nserver!thread_number = 1\n${lines.replaceAll('ROOT', root)}\n`,
      ),
    /** Resolves when it serves, or says that it waits. */
    async start() {
      output = '';
      child = spawn(process.execPath, [COMMAND, '--fleet', url, '--node-name', name, '-C', file, ...args], {
        env: { ...process.env, XDG_STATE_HOME: home, CTK_FLEET_KEY: key, ...env },
      });
      for (const stream of [child.stdout, child.stderr]) {
        stream.setEncoding('utf8').on('data', (text) => {
          output += text;
        });
      }
      closed = once(child, 'exit');
      await vi.waitUntil(() => / is (serving|waiting)/.test(output) || !node.isRunning, {
        timeout: 45_000,
        interval: 20,
      });
      if (!node.isRunning) throw new Error(`${name} did not start: ${output}`);
    },
    kill: () => end('SIGKILL'),
    /** Lets it drain and leave. */
    stop: () => end('SIGTERM'),
    restart: () => node.kill().then(node.start),
    signal: (signal) => child?.kill(signal),
  };
  node.writeOwn(await own?.(node));
  return node;
}
