// Photographs the admin on a sample configuration. With a folder as its argument, it takes every page, in both themes
// and at phone width; without, only the pictures in the docs.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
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

const sample = (folder) => `server!bind!1!interface = 127.0.0.1
server!bind!1!port = 18080
source!1!type = host
source!1!nick = Storefront
source!1!host = 127.0.0.1:4000
${site(1, 'default', `${folder}/www`)}
${site(10, 'docs.example.com', `${folder}/www`)}
${site(20, 'shop.example.com', `${folder}/www`)}
vserver!20!logger = combined
vserver!20!logger!access!type = file
vserver!20!logger!access!filename = ${folder}/access.log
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

const EXPLAIN = 'explain?url=http://shop.example.com/blog/news';
const PAGES = ['', 'wizards', 'wizards/wordpress', 'wizards/password', 'sites', 'sites/20']
  .concat(['basics', 'match', 'logging', 'errors', 'security'].map((tab) => `sites/20?tab=${tab}`))
  .concat(['rule', 'transforms', 'security'].map((tab) => `sites/20/rules/40?tab=${tab}`))
  .concat([
    'sites/20/rules/10?tab=handler',
    'sources',
    'sources/1',
    'ports',
    'settings',
    'settings?tab=mime',
    'advanced',
  ])
  .concat([
    'changes',
    EXPLAIN,
    'lint',
    'history',
    'history/2',
    'status',
    'logs',
    'search?q=timeout',
    'help/admin/lint',
  ]);
const IN_THE_DOCS = { home: '', admin: 'sites/20', review: 'changes', explain: EXPLAIN, status: 'status' };
const FLEET_PAGES = ['', 'changes', 'changes/fleet', 'nodes', 'status', 'certificates'];
const [REDIS_PORT, NODE_PORTS] = [16379, [18081, 18082, 18083]];
/** The graphs get a point every five seconds. */
const TRAFFIC_SECONDS = 45;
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

async function visitTheShop(seconds, ports = [18080]) {
  const paths = ['/', '/', '/', '/', '/index.html', '/blog/news', '/checkout/reports/', '/old.sql'];
  for (let turn = 0; turn < seconds * 10; turn++) {
    for (let count = 0; count < 3 + 2 * Math.sin(turn / 40); count++) {
      const options = { path: paths[(turn + count) % paths.length], headers: { host: 'shop.example.com' } };
      const port = ports[(turn + count) % ports.length];
      const [response] = await once(http.get({ host: '127.0.0.1', port, ...options }), 'response');
      await response.toArray();
    }
    await sleep(100);
  }
}

async function open(page, address, { url } = admin) {
  await page.goto(url + address, { waitUntil: 'networkidle' });
  await page.mouse.move(0, 0);
}

/** The same sites on three nodes, each with a port of its own. */
async function photographFleet(page) {
  const fleet = { url: `redis://127.0.0.1:${REDIS_PORT}`, key: randomBytes(32).toString('hex') };
  const env = { ...process.env, CTK_FLEET_URL: fleet.url, CTK_FLEET_KEY: fleet.key };
  const run = (program, ...args) => spawn(program, args, { cwd: scratch, env, stdio: 'ignore' });
  const children = [run(findPeer('redis'), '--bind', '127.0.0.1', '--port', REDIS_PORT, '--save', '')];
  for (const [index, port] of NODE_PORTS.entries()) {
    const name = `web${index + 1}`;
    fs.writeFileSync(`${scratch}/${name}.conf`, `server!bind!1!port = ${port}\n`);
    children.push(run(process.execPath, path.resolve('dist/server/cli.js'), '--node-name', name, '-C', `${name}.conf`));
  }
  const ends = children.map((child) => once(child, 'exit'));
  const fleetFile = path.join(scratch, 'fleet.conf');
  fs.writeFileSync(fleetFile, sample(scratch));
  let fleetAdmin;
  const take = async (address) => {
    await open(page, address, fleetAdmin);
    await photograph(page, `fleet-${address || 'home'}`, output);
  };
  try {
    fleetAdmin = await startAdmin({ file: fleetFile, port: 19091, fleet });
    await page.goto(new URL(fleetAdmin.loginPath, fleetAdmin.url).href);
    await open(page, 'nodes', fleetAdmin);
    await page.getByText(`0 of ${NODE_PORTS.length}`).waitFor();
    await open(page, 'changes', fleetAdmin);
    await page.getByLabel('Note for the history').fill('The shop');
    await page.getByRole('button', { name: 'Roll out the saved file' }).click();
    await page.getByText('Saved and rolled out').waitFor();
    await visitTheShop(10, NODE_PORTS);
    for (const address of output ? FLEET_PAGES : []) await take(address);
    if (output) return;
    await open(page, 'nodes', fleetAdmin);
    await page.screenshot({ path: 'docs/images/nodes.png' });
  } finally {
    await fleetAdmin?.close();
    for (const child of children) child.kill();
    await Promise.all(ends);
  }
}

const [output] = process.argv.slice(2);
// A plain name, since it shows in the pictures. If the folder exists, it is not ours.
const scratch = path.join(os.tmpdir(), 'example');
fs.mkdirSync(scratch);
fs.mkdirSync(`${scratch}/www`);
fs.writeFileSync(`${scratch}/www/index.html`, 'A page of the shop. '.repeat(200));
const file = path.join(scratch, 'cherokee.conf');
fs.writeFileSync(file, sample(scratch));
const admin = await startAdmin({ file, port: 19090 });
const browser = await chromium.launch({ executablePath: findPeer('chromium') });
try {
  await startEngine(file);
  const page = await browser.newPage({ viewport: { width: 1180, height: 760 } });
  await page.goto(admin.url);
  if (output) await photograph(page, 'login', output);
  await page.goto(new URL(admin.loginPath, admin.url).href);
  await open(page, 'settings');
  await page.getByLabel('Timeout', { exact: true }).fill('20');
  await page.keyboard.press('Tab');
  await page.getByText('Unsaved changes').waitFor();
  await open(page, 'changes');
  await page.getByLabel('Note for the history').fill('More time for slow clients');
  await page.getByRole('button', { name: 'Save and apply' }).click();
  await page.getByText('Saved and applied').waitFor();
  await visitTheShop(TRAFFIC_SECONDS);

  await open(page, 'sites/20');
  await page.getByLabel('Enable Directory /blog').uncheck();
  await page.getByText('Unsaved changes').waitFor();
  for (const [name, address] of output ? [] : Object.entries(IN_THE_DOCS)) {
    await open(page, address);
    await page.screenshot({ path: `docs/images/${name}.png` });
  }
  for (const address of output ? PAGES : []) {
    await open(page, address);
    await photograph(page, address || 'home', output);
  }
  await photographFleet(page);
} finally {
  await Promise.all([browser.close(), admin.close(), stopEngine(file)]);
  fs.rmSync(scratch, { recursive: true });
}
