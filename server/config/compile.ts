import os from 'node:os';
import { z } from 'zod';
import {
  type Config,
  type ConfigNode,
  type ConfigProblem,
  orderedChildren,
  parseFlag,
} from '../../ctk/config/index.ts';
import { Outages } from '../certificates/outages.ts';
import { FileCache } from '../files/file-cache.ts';
import { MimeTypes } from '../files/mime-types.ts';
import { LogFiles } from '../logs/log-files.ts';
import { SiteIndex } from '../pipeline/site-index.ts';
import { identityDependencies } from '../process/identity.ts';
import { NO_SERVICES, type SharedCall } from '../shared/coordinator.ts';
import { compileServerTls } from '../tls/compile.ts';
import { PRODUCT, VERSION } from '../version.ts';
import { compileBinds } from './compile-binds.ts';
import { compileSites } from './compile-sites.ts';
import { compileSources } from './compile-sources.ts';
import { inCurrentForm } from './dialects/index.ts';
import { hasError, locate } from './faults.ts';
import { inert } from './fields.ts';
import { ConfigReader, findChild } from './reader.ts';
import type { Runtime } from './runtime.ts';
import { configSchema } from './schema/index.ts';
import { mimeSchema } from './schema/mime.ts';
import { type ServerSettings, serverSchema } from './schema/server.ts';

// Collections are read one entry at a time, so that a fault in one does not hide those in the others.
const topLevelNames = z.object(Object.fromEntries(Object.keys(configSchema.shape).map((name) => [name, inert])));
const serverWithoutBinds = serverSchema.extend({ bind: inert });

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

/** Checks a configuration and builds its runtime, without touching the machine. `config` is its current form. */
export function compile(written: Config, shared: SharedCall = NO_SERVICES): Compiled & { config: Config } {
  const { config, warnings } = inCurrentForm(written);
  return { config, ...compileCurrentForm(config, shared, warnings) };
}

/** For a configuration whose old forms have been rewritten already, which gave these `warnings`. */
export function compileCurrentForm(config: Config, shared: SharedCall, warnings: ConfigProblem[] = []): Compiled {
  const reader = new ConfigReader(config);
  const section = (name: string): ConfigNode | undefined => findChild(config.root, name);
  reader.read('', topLevelNames);

  const server = reader.read(section('server')?.key ?? 'server', serverWithoutBinds) ?? serverWithoutBinds.parse({});
  if (orderedChildren(section('vserver')).some(hasAutomaticHttps)) server.tls = { ...server.tls, $value: 'libssl' };
  const wantedBinds = compileBinds(reader, section('server!bind'), server);
  const logs = new LogFiles(server.log_flush_lapse);
  const sources = compileSources(reader, section('source'));
  const mimeTypes = compileMimeTypes(reader, section('mime'));
  const sites = compileSites(reader, section('vserver'), {
    server,
    shared,
    logs,
    sources,
    mimeTypes,
    icons: section('icons'),
  });
  const { binds, tls } = compileServerTls(reader, server, wantedBinds, sites, shared);
  const dependencies = identityDependencies(server, reader);

  const problems = [...config.problems, ...warnings, ...locate(config, reader.faults)];
  const fallback = sites.at(-1);
  if (!fallback || hasError(problems)) return { runtime: undefined, problems };

  const workerCap = server.thread_number && server.thread_number > 0 ? server.thread_number : Infinity;
  const runtime: Runtime = {
    server,
    tls,
    sources,
    shared,
    dependencies,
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
    files: new FileCache(),
    outOfService: new Outages(),
  };
  return { runtime, problems };
}

function hasAutomaticHttps(site: ConfigNode): boolean {
  const isOn = (name: string): boolean => parseFlag(findChild(site, name)?.value ?? '') === true;
  return isOn('auto_https') && !isOn('disabled');
}

function compileMimeTypes(reader: ConfigReader, parent: ConfigNode | undefined): MimeTypes {
  const entries = orderedChildren(parent).flatMap(({ key, name }) => {
    if (!/^[ -~]+$/.test(name)) reader.refuse(key, 'A MIME type holds only ASCII.', 'write it like text/html.');
    const settings = reader.read(key, mimeSchema);
    return settings ? { type: name, extensions: settings.extensions ?? [], maxAge: settings['max-age'] } : [];
  });
  return new MimeTypes(entries);
}
