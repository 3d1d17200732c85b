// Photographs the admin on a sample configuration. With a folder as its argument, it takes every page, in both themes
// and at phone width; without, only the picture in the README.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { startAdmin } from 'ctk-run/admin';
import { startEngine, stopEngine } from 'ctk-run/server';
import { chromium } from 'playwright-core';
import { findPeer } from './peers.mjs';

const site = (number, nick, root) => `
vserver!${number}!nick = ${nick}
vserver!${number}!document_root = ${root}
vserver!${number}!directory_index = index.html
vserver!${number}!rule!1!match = default
vserver!${number}!rule!1!handler = common`;

const SAMPLE = `server!bind!1!interface = 127.0.0.1
server!bind!1!port = 18080
source!1!type = host
source!1!nick = Storefront
source!1!host = 127.0.0.1:4000
${site(1, 'default', '/var/www/html')}
${site(10, 'docs.example.com', '/srv/docs')}
${site(20, 'shop.example.com', '/srv/shop/public')}
vserver!20!match = wildcard
vserver!20!match!domain!1 = shop.example.com
vserver!20!match!domain!2 = *.shop.example.com
vserver!20!rule!10!match = directory
vserver!20!rule!10!match!directory = /checkout
vserver!20!rule!10!handler = scgi
vserver!20!rule!10!handler!balancer = round_robin
vserver!20!rule!10!handler!balancer!source!1 = 1
vserver!20!rule!20!match = directory
vserver!20!rule!20!match!directory = /blog
vserver!20!rule!20!handler = redir
vserver!20!rule!20!handler!rewrite!1!substring = https://news.example.com/
vserver!20!rule!30!match = extensions
vserver!20!rule!30!match!extensions = bak,sql
vserver!20!rule!30!handler = custom_error
vserver!20!rule!30!handler!error = 404
vserver!20!rule!40!match = directory
vserver!20!rule!40!match!directory = /checkout/reports
vserver!20!rule!40!match!final = 0
vserver!20!rule!40!allow_from = 192.0.2.0/24
vserver!20!rule!40!auth = authlist
vserver!20!rule!40!auth!methods = digest
vserver!20!rule!40!auth!list!1!user = accounts
vserver!20!rule!40!auth!list!1!password = a sample
vserver!20!rule!40!encoder!gzip = allow
vserver!20!rule!40!expiration = epoch
vserver!20!error_handler = error_redir
vserver!20!error_handler!404!url = /not-found.html
`;

const PAGES = [
  '',
  'sites',
  'sites/20',
  'sites/20#Basics-2',
  'sites/20#Host_match-3',
  'sites/20#Logging-4',
  'sites/20#Errors-5',
  'sites/20#HTTPS-6',
  'sites/20/rules/40',
].concat(['sites/20/rules/10', 'sites/20/rules/20', 'sources', 'sources/1', 'ports', 'settings', 'changes']);
const VIEWS = {
  light: { colorScheme: 'light', width: 1180, height: 660 },
  dark: { colorScheme: 'dark', width: 1180, height: 660 },
  phone: { colorScheme: 'light', width: 390, height: 760 },
};

async function photograph(page, name, folder) {
  for (const [view, { colorScheme, ...size }] of Object.entries(VIEWS)) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize(size);
    await page.screenshot({ path: path.join(folder, `${name.replace(/\W+/g, '-')}.${view}.png`), fullPage: true });
  }
}

const [output] = process.argv.slice(2);
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'ctk-sample-'));
const file = path.join(scratch, 'cherokee.conf');
fs.writeFileSync(file, SAMPLE);
const admin = await startAdmin({ file, port: 19090 });
const browser = await chromium.launch({ executablePath: findPeer('chromium') });
try {
  await startEngine(file);
  const page = await browser.newPage({ viewport: VIEWS.light, deviceScaleFactor: output ? 1 : 1.5 });
  await page.goto(admin.url);
  if (output) await photograph(page, 'login', output);
  await page.goto(new URL(admin.loginPath, admin.url).href);
  await page.goto(`${admin.url}sites/20`);
  await page.getByLabel('Enable Directory /blog').uncheck();
  await page.getByText('Unsaved changes').waitFor();
  await page.mouse.move(0, 0);
  if (!output) await page.screenshot({ path: 'docs/images/admin.png' });
  else {
    await page.getByRole('button', { name: 'Add rule' }).click();
    await page.getByRole('dialog').getByLabel('Match', { exact: true }).selectOption('directory');
    await page.getByRole('dialog').getByLabel('Handler', { exact: true }).selectOption('redir');
    await photograph(page, 'add-rule', output);
    for (const each of PAGES) {
      await page.goto('about:blank');
      await page.goto(admin.url + each);
      await photograph(page, each || 'home', output);
    }
  }
} finally {
  await Promise.all([browser.close(), admin.close(), stopEngine(file)]);
  fs.rmSync(scratch, { recursive: true });
}
