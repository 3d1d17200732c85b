import type { z } from 'zod';
import type { ConfigReader } from '../config/reader.ts';
import type { Site } from '../config/runtime.ts';
import type { ServerSettings } from '../config/schema/server.ts';
import type { Bind } from '../http/listeners.ts';
import type { SiteContext } from '../modules/module.ts';
import type { siteTlsKeys } from './settings.ts';

export type SiteTls = object;
export type ServerTls = object;

export function compileSiteTls(
  _key: string,
  _settings: z.output<z.ZodObject<typeof siteTlsKeys>>,
  _reader: ConfigReader,
  _context: SiteContext,
): SiteTls | undefined {
  return undefined;
}

/** Also decides which of the binds are opened. */
export function compileServerTls(
  _reader: ConfigReader,
  _server: ServerSettings,
  binds: Bind[],
  _sites: readonly Site[],
): { binds: Bind[]; tls: ServerTls | undefined } {
  return { binds, tls: undefined };
}
