import type { ConfigReader } from '../config/reader.ts';
import type { Dependency } from '../config/runtime.ts';
import type { ServerSettings } from '../config/schema/server.ts';

/** What the server as a whole needs of this machine in order to change its user and root. */
export function identityDependencies(_server: ServerSettings, _reader: ConfigReader): Dependency[] {
  return [];
}
