import net from 'node:net';
import os from 'node:os';
import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { type Config, type ConfigNode, type ConfigProblem, orderedChildren } from '../../ctk/config/index.ts';
import { MimeTypes } from '../files/mime-types.ts';
import type { Source } from '../gateway/source.ts';
import { type Bind, overlaps } from '../http/listeners.ts';
import { LogFiles } from '../logs/log-files.ts';
import { SiteIndex } from '../pipeline/site-index.ts';
import { PRODUCT, VERSION } from '../version.ts';
import { compileSites, numberedChildren } from './compile-sites.ts';
import { hasError, locate } from './faults.ts';
import { inert } from './fields.ts';
import { ConfigReader, findChild } from './reader.ts';
import type { Runtime } from './runtime.ts';
import { bindSchema, configSchema, mimeSchema, serverSchema, sourceSchema } from './schema.ts';

// Collections are read one entry at a time, so that a fault in one does not hide those in the others.
const topLevelNames = z.object(Object.fromEntries(Object.keys(configSchema.shape).map((name) => [name, inert])));
const serverWithoutBinds = serverSchema.extend({ bind: inert });

type ServerSettings = z.output<typeof serverWithoutBinds>;

const SIGNATURES: Record<ServerSettings['server_tokens'], string> = {
  product: PRODUCT,
  minor: `${PRODUCT}/${VERSION.split('.', 2).join('.')}`,
  minimal: `${PRODUCT}/${VERSION}`,
  os: `${PRODUCT}/${VERSION} (UNIX)`,
  full: `${PRODUCT}/${VERSION} (UNIX)`,
};

export interface Compiled {
  /** Undefined if any problem is an error. */
  runtime: Runtime | undefined;
  problems: ConfigProblem[];
}

/** Checks a configuration and builds its runtime, without touching the machine. */
export function compile(config: Config): Compiled {
  const reader = new ConfigReader(config);
  const section = (name: string): ConfigNode | undefined => findChild(config.root, name);
  reader.read('', topLevelNames, 'root');

  const server =
    reader.read(section('server')?.key ?? 'server', serverWithoutBinds, 'server') ?? serverWithoutBinds.parse({});
  const binds = compileBinds(reader, section('server!bind'), server);
  const logs = new LogFiles(server.log_flush_lapse);
  const sources = compileSources(reader, section('source'));
  const mimeTypes = compileMimeTypes(reader, section('mime'));
  const sites = compileSites(reader, section('vserver'), { logs, sources, mimeTypes });

  const problems = [...config.problems, ...locate(config, reader.faults)];
  const fallback = sites.at(-1);
  if (!fallback || hasError(problems)) return { runtime: undefined, problems };

  const workerCap = server.thread_number && server.thread_number > 0 ? server.thread_number : Infinity;
  const runtime: Runtime = {
    binds,
    workerCount: Math.min(workerCap, os.availableParallelism()),
    pidFile: server.pid_file,
    policy: {
      idleSeconds: server.timeout,
      maxRequests: server.keepalive ? server.keepalive_max_requests : 1,
      allowsChunking: server.chunked_encoding,
    },
    product: SIGNATURES[server.server_tokens],
    sites: new SiteIndex(sites, fallback),
    logs,
    outOfService: new Set(),
  };
  return { runtime, problems };
}

function compileBinds(reader: ConfigReader, parent: ConfigNode | undefined, server: ServerSettings): Bind[] {
  const everywhere = server.ipv6 ? undefined : '0.0.0.0';
  const backlog = server.listen_queue;
  if (parent?.value) reader.refuse(parent.key, 'This key takes entries below it.', 'write server!bind!1!port = 80.');
  if (!parent?.children.size) return [{ key: 'server!bind!1', port: 80, host: everywhere, ipv6Only: false, backlog }];

  const wanted = numberedChildren(reader, parent).flatMap(({ key }) => {
    const settings = reader.read(key, bindSchema, 'bind');
    if (!settings) return [];
    return {
      key,
      port: settings.port,
      host: settings.interface ? ipaddr.process(settings.interface).toString() : everywhere,
    };
  });
  const binds: Bind[] = [];
  for (const { key, port, host } of wanted) {
    const ipv6Only = host === '::' && wanted.some((other) => other.port === port && net.isIPv4(other.host ?? ''));
    const bind = { key, port, host, ipv6Only, backlog };
    const rival = binds.find((other) => overlaps(other, bind));
    if (rival) reader.refuse(`${key}!port`, `Port ${port} is already taken by ${rival.key}.`, 'remove one of the two.');
    binds.push(bind);
  }
  return binds;
}

function compileSources(reader: ConfigReader, parent: ConfigNode | undefined): Map<string, Source | undefined> {
  return new Map(
    orderedChildren(parent).map(({ key, name }) => {
      const settings = reader.read(key, sourceSchema, 'source');
      return [name, settings && { key, ...settings.host }];
    }),
  );
}

function compileMimeTypes(reader: ConfigReader, parent: ConfigNode | undefined): MimeTypes {
  const entries = orderedChildren(parent).flatMap(({ key, name }) => {
    if (!/^[ -~]+$/.test(name)) reader.refuse(key, 'A MIME type holds only ASCII.', 'write it like text/html.');
    const settings = reader.read(key, mimeSchema, 'mime');
    return settings ? { type: name, extensions: settings.extensions ?? [], maxAge: settings['max-age'] } : [];
  });
  return new MimeTypes(entries);
}
