// The pictures that icons can name: the files that a site serves at the address where listings look for them.
import fs from 'node:fs';
import path from 'node:path';
import { HTTPError, HTTPResponse } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { ruleEntries, siteEntries } from './entries.ts';

export const ICON_ADDRESS = '/cherokee_icons';

const MOST_BYTES = 256 * 1024;
const MOST_SITES_SEARCHED = 20;
const TYPES = new Map([
  ['.png', 'image/png'],
  ['.gif', 'image/gif'],
  ['.jpg', 'image/jpeg'],
  ['.jpeg', 'image/jpeg'],
  ['.webp', 'image/webp'],
  ['.ico', 'image/x-icon'],
  ['.svg', 'image/svg+xml'],
]);

const typeOf = (name: string): string | undefined => TYPES.get(path.extname(name).toLowerCase());

/** The root of the first rule for the icons' address, or else that directory of the default site. */
export function pictureFolder(draft: Draft): string | undefined {
  const sites = siteEntries(draft).slice(0, MOST_SITES_SEARCHED);
  const roots = sites
    .flatMap(ruleEntries)
    .flatMap((rule) => (rule.get('match!directory') === ICON_ADDRESS && rule.get('document_root')) || []);
  const root = sites[0]?.get('document_root');
  return roots[0] ?? (root && path.join(root, ICON_ADDRESS));
}

/** None if the folder cannot be read. */
export function picturesIn(folder: string | undefined): string[] {
  try {
    return folder ? fs.readdirSync(folder).filter(typeOf).sort() : [];
  } catch {
    return [];
  }
}

export async function sendPicture(draft: Draft, name: string): Promise<HTTPResponse> {
  const [folder, type] = [pictureFolder(draft), typeOf(name)];
  const file = folder && name === path.basename(name) ? path.join(folder, name) : '';
  const stats = await fs.promises.stat(file).catch(() => undefined);
  const body =
    type && stats?.isFile() && stats.size <= MOST_BYTES && (await fs.promises.readFile(file).catch(() => undefined));
  if (!body) throw new HTTPError(404, 'There is no such picture.');
  // An SVG file can hold a script, which must not run as the admin.
  const policy = "sandbox; default-src 'none'";
  const headers = { 'content-type': type, 'content-security-policy': policy, 'cache-control': 'private, max-age=60' };
  return new HTTPResponse({ headers, body });
}
