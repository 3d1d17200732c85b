// Which password file a rule names.
import path from 'node:path';
import { type Config, HTTPError } from '../../ctk/index.ts';
import type { PasswordFormat } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { fieldAt, keyOf, parentOf } from '../forms/schema.ts';
import { type Entry, entryHolding, ruleHolding, siteList } from '../pages/entries.ts';
import { diskPath, type PasswordFile } from './file.ts';

const FORMATS: readonly PasswordFormat[] = ['htpasswd', 'htdigest', 'plain'];

export function ruleOf(draft: Draft, key: string): Entry | undefined {
  const site = entryHolding(siteList(draft), key);
  return site && ruleHolding(site, key);
}

/** Undefined unless the key is a rule's `auth`, and names a validator that reads a file. */
export function formatAt(config: Config, authKey: string): PasswordFormat | undefined {
  const field = fieldAt(config, authKey);
  const isValidator = field?.type === 'slot' && field.kind === 'validator';
  return isValidator ? FORMATS.find((format) => format === config.get(authKey)) : undefined;
}

/** Throws an HTTPError that says why, if the rule does not come down to one file. */
export function passwordFileAt(config: Config, authKey: string): PasswordFile {
  const setting = (prefix: string, name: string): string | undefined =>
    config.get(keyOf(config, prefix, name)) || undefined;
  const [format, written] = [formatAt(config, authKey), setting(authKey, 'passwdfile')];
  if (!format || !written) throw new HTTPError(404, 'This rule has no password file.');
  const realm = setting(authKey, 'realm') ?? String(fieldAt(config, `${authKey}!realm`)?.fallback);
  if (setting(authKey, 'passwdfile_path')?.toLowerCase() !== 'local_dir') {
    return { path: full(written), format, realm };
  }

  const [ruleKey, siteKey] = [parentOf(authKey), authKey.split('!', 2).join('!')];
  const isUserRule = parentOf(parentOf(ruleKey)) !== siteKey;
  const ownRoot = setting(ruleKey, 'document_root');
  const root = ownRoot ?? setting(siteKey, 'document_root');
  if (!root || isUserRule || (!ownRoot && setting(siteKey, 'evhost'))) {
    throw new HTTPError(409, "The file lies below each request's own document root, so there is no one file to edit.");
  }
  return { path: path.join(full(root), written), format, realm, within: root };
}

/** The same for two rules that have the same users. */
export function identityOf(config: Config, { path, format, realm }: PasswordFile): string {
  return JSON.stringify([diskPath(config, path), format, format === 'htdigest' && realm]);
}

/** Whether the saved configuration has a rule with these users, and not only the draft. */
export function isInUse(draft: Draft, file: PasswordFile): boolean {
  if (!draft.config.hasChanged()) return true;
  const [saved, wanted] = [draft.saved(), identityOf(draft.config, file)];
  return saved.entries().some(([key]) => {
    try {
      return /!passwdfile$/i.test(key) && identityOf(saved, passwordFileAt(saved, parentOf(key))) === wanted;
    } catch (error) {
      if (error instanceof HTTPError) return false;
      throw error;
    }
  });
}

/** The web server may have been started in another folder than the admin, and then a removed user would still get in. */
function full(written: string): string {
  if (path.isAbsolute(written)) return written;
  throw new HTTPError(409, `"${written}" depends on where the web server was started. Write it as a full path.`);
}
