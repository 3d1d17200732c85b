import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { keyOf } from '../../forms/schema.ts';
import { keysNaming } from '../../pages/references.ts';
import { below, type Keys, numbered } from './keys.ts';
import { type Plan, refuse } from './plan.ts';
import { portsOf } from './ports.ts';

const LOOPBACK = /^(?:https:\/\/)?(?:127\.0\.0\.1|localhost|\[::1\]):(\d+)$/;
/** Below the ports that the system gives to outgoing connections. */
const OWN_PORTS = [20_000, 30_000] as const;
const SECONDS_TO_START = 30;

export interface Launch {
  /** The program and its arguments. No shell reads them. */
  words: readonly string[];
  /** Where it runs. */
  folder?: string;
  env?: Keys;
}

function sourceAt({ config }: Plan, address: string): string | undefined {
  return config.keys('source').find((id) => config.get(keyOf(config, `source!${id}`, 'host')) === address);
}

function isOwnPort(plan: Plan, port: number): boolean {
  return portsOf(plan).some(({ number }) => number === port);
}

export function addSource(plan: Plan, keys: Keys): string {
  let id = Number(plan.config.nextEntryPrefix('source').slice('source!'.length));
  // A rule that names a missing source must not be given this one.
  while (keysNaming(plan.config, `source!${id}`).length > 0) id++;
  plan.set(`source!${id}`, keys);
  return String(id);
}

/** The id of the source for an application that is running, added unless there is one. */
export function runningSource(plan: Plan, field: string, nick: string, address: string): string {
  if (isOwnPort(plan, Number(LOOPBACK.exec(address)?.[1]))) {
    refuse(field, `${address} is this web server itself, so requests would go round for ever.`);
  }
  return sourceAt(plan, address) ?? addSource(plan, { nick, type: 'host', host: address });
}

/** The id of a new source that the web server starts. */
export function startedSource(plan: Plan, nick: string, address: string, { words, folder, env = {} }: Launch): string {
  if (plan.config.get(plan.serverKey('chroot'))) {
    refuse('address', 'The web server runs in a chroot. Start the application yourself, and give its address.');
  }
  // A source has no key for its working directory.
  const command = folder ? ['/bin/sh', '-c', 'cd "$0" && exec "$@"', folder, ...words] : words;
  return addSource(plan, {
    nick,
    type: 'interpreter',
    host: address,
    interpreter: command.map(shellWord).join(' '),
    timeout: SECONDS_TO_START,
    // With a variable of its own it inherits none, such as the admin's password.
    ...below('env', { LANG: 'C.UTF-8', ...env }),
  });
}

/** The source at `address`, or without one a source that the web server starts on a free loopback port. */
export async function applicationSource(
  plan: Plan,
  nick: string,
  address: string | undefined,
  launch: (port: number) => Launch,
): Promise<string> {
  if (address) return runningSource(plan, 'address', nick, address);
  const port = await freePort(plan);
  return startedSource(plan, nick, `127.0.0.1:${port}`, launch(port));
}

export async function freePort(plan: Plan): Promise<number> {
  for (let attempt = 0; attempt < 100; attempt++) {
    const port = randomInt(...OWN_PORTS);
    if (sourceAt(plan, `127.0.0.1:${port}`) || isOwnPort(plan, port)) continue;
    const probe = net.createServer().listen(port, '127.0.0.1');
    const isFree = await once(probe, 'listening').then(Boolean, () => false);
    await new Promise((resolve) => probe.close(resolve));
    if (isFree) return port;
  }
  return refuse('address', 'No free loopback port was found. Start the application yourself, and give its address.');
}

export function shellWord(word: string): string {
  return /^[\w/.:,+@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** A handler that passes requests to these sources. */
export function backEnd(handler: string, sources: readonly string[], { isSticky = false } = {}): Keys {
  return {
    handler,
    'handler!balancer': isSticky ? 'ip_hash' : 'round_robin',
    ...numbered('handler!balancer!source', sources),
    // The server's own timeout is meant for idle clients, and is too short for a slow page.
    timeout: 60,
  };
}
