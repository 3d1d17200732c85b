import fs from 'node:fs';
import { onTestFinished } from 'vitest';
import { startAdmin } from '../../admin/index.ts';
import { startEngine, stopEngine } from '../../server/index.ts';
import { tempDir } from './files.ts';
import { freePort } from './ports.ts';

/** A one-site configuration on a free port, plus `lines`, in which {root} is its folder. Its engine ends with the test. */
export async function writeSite(lines = '') {
  const root = tempDir({ 'www/index.html': 'default site', 'shop/index.html': 'the shop' });
  const [file, port] = [`${root}/cherokee.conf`, await freePort()];
  const text = `# Written by hand
    server!bind!1!interface = 127.0.0.1
    server!bind!1!port = ${port}
    server!thread_number = 1

    vserver!1!nick = default
    vserver!1!document_root = {root}/www
    vserver!1!directory_index = index.html
    vserver!1!rule!1!match = default
    vserver!1!rule!1!handler = common
    ${lines.trim()}\n`
    .replace(/^ +/gm, '')
    .replaceAll('{root}', root);
  fs.writeFileSync(file, text);
  onTestFinished(() => stopEngine(file));
  return { root, file, port, text, read: () => fs.readFileSync(file, 'utf8') };
}

/** The admin for such a configuration, with login off unless a password is given. */
export async function startSiteAdmin(lines, { engine = false, password = false, ...options } = {}) {
  const site = await writeSite(lines);
  if (engine) await startEngine(site.file);
  const admin = await startAdmin({ file: site.file, port: await freePort(), password, ...options });
  onTestFinished(() => admin.close());
  return { ...site, ...admin, origin: admin.url?.slice(0, -1) };
}
