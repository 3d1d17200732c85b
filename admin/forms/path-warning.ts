// A path may be made later, so a missing one is pointed out and not refused.
import fs from 'node:fs';
import path from 'node:path';
import type { Config } from '../../ctk/index.ts';
import { keyOf, settingName } from './schema.ts';

const MUST_EXIST = /^(document_root|chroot|themes_dir|passwdfile|ca_file|ssl_\w+_file)$/;
const PARENT_MUST_EXIST = /^(filename|pid_file)$/;
const MOST_KEY_BYTES = 65_536;

/** What is amiss on this machine with the path that a key holds. */
export function pathWarning(config: Config, key: string): string | undefined {
  const [name, value] = [settingName(key), config.get(key)];
  if (!value || /!(env|(in|out)_header_add)![^!]*$/i.test(key)) return undefined;
  if (PARENT_MUST_EXIST.test(name)) {
    return isMissing(path.dirname(value)) ? 'The directory for this file does not exist.' : undefined;
  }
  if (!MUST_EXIST.test(name)) return undefined;
  const jail = config.get(keyOf(config, '', 'server!chroot'));
  if (isMissing(value) && (!jail || isMissing(path.join(jail, value)))) return 'Nothing exists at this path.';
  return name === 'ssl_certificate_key_file' && isEncrypted(value)
    ? 'This key is encrypted, and the web server cannot ask for its passphrase.'
    : undefined;
}

/** What the admin may not look at could well be there. */
function isMissing(file: string): boolean {
  try {
    return !fs.statSync(file, { throwIfNoEntry: false });
  } catch {
    return false;
  }
}

function isEncrypted(file: string): boolean {
  try {
    const stats = fs.statSync(file);
    if (!stats.isFile() || stats.size > MOST_KEY_BYTES) return false;
    return /BEGIN ENCRYPTED|Proc-Type: 4,ENCRYPTED/.test(fs.readFileSync(file, 'latin1'));
  } catch {
    return false;
  }
}
