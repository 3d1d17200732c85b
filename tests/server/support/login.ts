import { createHash } from 'node:crypto';
import { startSite } from './site.ts';

export const md5 = (...parts) => createHash('md5').update(parts.join(':')).digest('hex');

export function basic(name, password) {
  return { headers: { Authorization: `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}` } };
}

export const nonceIn = (response) => /nonce="(\w+)"/.exec(response.headers['www-authenticate'])[1];

/** Answers a Digest challenge. A `count` of null gives the old form, which has no qop. */
export function digest({ name, password, nonce, realm = 'Protected', uri = '/a.txt', method = 'GET', count = 1 }) {
  const nc = count?.toString(16).padStart(8, '0');
  const response = md5(md5(name, realm, password), nonce, ...(nc ? [nc, 'c0ffee', 'auth'] : []), md5(method, uri));
  const quoted = Object.entries({ username: name, realm, nonce, uri, response }).map(
    ([key, value]) => `${key}=${JSON.stringify(value)}`,
  );
  const header = `Digest ${quoted.join(', ')}${nc ? `, qop=auth, nc=${nc}, cnonce="c0ffee"` : ''}`;
  return { headers: { Authorization: Buffer.from(header).toString('latin1') } };
}

/** A site with `/a.txt` on it. A key that starts with `auth` belongs to its default rule. */
export async function startGuardedSite(lines, files = {}) {
  const config = lines.replace(/^\s*auth\b/gm, 'rule!1!auth');
  const site = await startSite({ config, files: { 'www/a.txt': 'inside', ...files } });
  return {
    ...site,
    config,
    tryBasic: async (name, password, path = '/a.txt') => (await site.get(path, basic(name, password))).status,
    async tryDigest(login) {
      const path = login.uri ?? '/a.txt';
      return (await site.get(path, digest({ nonce: nonceIn(await site.get(path)), ...login }))).status;
    },
  };
}
