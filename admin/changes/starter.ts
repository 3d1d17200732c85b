import fs from 'node:fs';
import path from 'node:path';
import { Config } from '../../ctk/index.ts';

const WELCOME_PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>It works</title>
<style>
  :root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif }
  body { max-width: 34rem; margin: 20vh auto; padding: 0 1.5rem }
</style>
<h1>It works</h1>
<p>CTK is serving this page from <code>www/index.html</code>, beside its configuration file.
Replace the page, or add a site in the admin.</p>
</html>
`;

/** What a new virtual server starts with: it serves index.html, and lists no directory. */
export function addSiteDefaults(config: Config, key: string): void {
  config.applyChunk(`
    ${key}!directory_index = index.html
    ${key}!rule!1!match = default
    ${key}!rule!1!handler = common
    ${key}!rule!1!handler!allow_dirlist = 0`);
}

type Keys = Record<string, string | number>;

const EVERYWHERE: Keys = { 'server!bind!1!interface': '', 'server!bind!1!port': 80 };

/** How each kind of starter differs from the plain one, given the folder of the file. */
export const PROFILES = {
  local: (): Keys => ({}),
  regular: (folder: string): Keys => ({
    ...EVERYWHERE,
    'server!server_tokens': 'product',
    'vserver!1!logger': 'combined',
    'vserver!1!logger!access!type': 'file',
    'vserver!1!logger!access!filename': path.join(folder, 'access.log'),
    'vserver!1!error_writer!type': 'file',
    'vserver!1!error_writer!filename': path.join(folder, 'error.log'),
  }),
  static: (): Keys => ({ ...EVERYWHERE, 'server!timeout': 5, 'server!keepalive_max_requests': 1000 }),
  development: (): Keys => ({
    'server!bind!1!port': 1234,
    'source!1!nick': 'Application',
    'source!1!type': 'host',
    'source!1!host': 'localhost:8000',
  }),
};

export type Profile = keyof typeof PROFILES;

/** Writes a one-site configuration at `file`, and a page for it, unless the file exists. Says whether it did. */
export function createStarter(file: string, profile: Profile = 'local'): boolean {
  if (fs.existsSync(file)) return false;
  const root = path.join(path.dirname(file), 'www');
  if (fs.mkdirSync(root, { recursive: true })) fs.writeFileSync(path.join(root, 'index.html'), WELCOME_PAGE);

  const config = Config.load(file, { optional: true }).applyChunk(`
    config!version = 001002104
    server!bind!1!port = 8080
    server!bind!1!interface = 127.0.0.1
    server!timeout = 15
    server!http2 = 1
    vserver!1!nick = default`);
  config.set('vserver!1!document_root', root);
  addSiteDefaults(config, 'vserver!1');
  for (const [key, value] of Object.entries(PROFILES[profile](path.dirname(file)))) config.set(key, value);
  config.save();
  return true;
}
