// What a package supports, in the operator's words, and whether that includes this machine.
import { createRequire } from 'node:module';
import type { Draft } from '../../changes/draft.ts';
import type { Description } from '../package/index.ts';

type Needs = Description['installation'];

export const MODE_NAMES: Record<Needs['modes'][number], string> = {
  vserver: 'A new site',
  webdir: 'A directory of a site',
};
export const SYSTEM_NAMES: Record<Needs['OS'][number], string> = {
  linux: 'Linux',
  macosx: 'macOS',
  freebsd: 'FreeBSD',
  solaris: 'Solaris',
};
export const DATABASE_NAMES: Record<Needs['DB'][number], string> = {
  sqlite3: 'SQLite',
  mysql: 'MySQL or MariaDB',
  postgresql: 'PostgreSQL',
};

const PLATFORMS: Record<Needs['OS'][number], NodeJS.Platform> = {
  linux: 'linux',
  macosx: 'darwin',
  freebsd: 'freebsd',
  solaris: 'sunos',
};

const { version: OUR_VERSION } = createRequire(import.meta.url)('#package.json') as { version: string };

/** Why the package cannot be installed here, if it cannot. */
export function obstacleTo({ fleet }: Draft, { installation: { OS, min_version } }: Description): string | undefined {
  if (fleet) return "Its files and services would be on the admin's machine only, and not on the nodes.";
  if (!OS.some((system) => PLATFORMS[system] === process.platform)) {
    return `It runs only on ${new Intl.ListFormat('en').format(OS.map((system) => SYSTEM_NAMES[system]))}.`;
  }
  if (min_version && OUR_VERSION.localeCompare(min_version, 'en', { numeric: true }) < 0) {
    return `It needs CTK ${min_version} or later, and this is ${OUR_VERSION}.`;
  }
  return undefined;
}
