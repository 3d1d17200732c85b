import fs from 'node:fs';
import { describeError } from '../system-error.ts';
import type { FleetOptions } from './link.ts';

export const URL_VARIABLE = 'CTK_FLEET_URL';
export const KEY_VARIABLE = 'CTK_FLEET_KEY';

/**
 * The fleet that `--fleet` and `--fleet-key-file` name, or else `CTK_FLEET_URL` and `CTK_FLEET_KEY`. Undefined without
 * a URL. Both variables are taken out of the environment, so that no child process inherits them.
 *
 * @example
 * const options = takeFleetOptions({ keyFile: '/etc/cherokee/fleet.key' });
 * const fleet = options && new Fleet(options);
 */
export function takeFleetOptions(flags: { url?: string; keyFile?: string } = {}): FleetOptions | undefined {
  const [url, key] = [flags.url ?? (process.env[URL_VARIABLE] || undefined), process.env[KEY_VARIABLE]];
  delete process.env[URL_VARIABLE];
  delete process.env[KEY_VARIABLE];
  if (url === undefined) {
    if (flags.keyFile === undefined) return undefined;
    throw new Error(`--fleet-key-file goes with --fleet, or ${URL_VARIABLE}.`);
  }
  if (flags.keyFile !== undefined) return { url, key: readKey(flags.keyFile) };
  if (!key) throw new Error(`A fleet needs its key: set ${KEY_VARIABLE}, or give --fleet-key-file.`);
  return { url, key: key.trim() };
}

function readKey(file: string): string {
  try {
    return fs.readFileSync(file, 'utf8').trim();
  } catch (error) {
    throw new Error(`The fleet's key cannot be read from ${file}: ${describeError(error)}.`);
  }
}
