// The tests are the steps of one story, since engines are costly to start.
import fs from 'node:fs';
import { afterAll, beforeAll, expect } from 'vitest';
import { createAdminApp } from '../../admin/app.ts';
import { Draft } from '../../admin/changes/draft.ts';
import { engineReport, recentRequests } from '../../server/index.ts';
import { startFleet } from '../server/support/fleet.ts';
import { automaticSite } from '../server/support/pebble.ts';
import { directoryRule, siteLines } from '../server/support/site.ts';
import { visitAdmin } from '../support/admin-in-process.ts';
import { accessibilityFaults, openPage, textOf } from '../support/browser.ts';
import { testWith } from '../support/peers.ts';
import { freePort } from '../support/ports.ts';
import { serveApp, Visitor } from '../support/visitor.ts';

const LEAD_SECONDS = 3602;
const FAST_CLOCK = `const { now } = Date; Date.now = () => now() + ${LEAD_SECONDS * 1000};`;
const SITES = `${siteLines(2, 'shop.test')}\n${automaticSite(3, 'nas.lan')}`;
const SOURCE = `source!1!type = host\nsource!1!nick = orders\nsource!1!host = 127.0.0.1:${await freePort()}`;
const PROXY = 'handler = proxy\nhandler!balancer = round_robin\nhandler!balancer!source!1 = 1';

const tlsPort = async () =>
  `server!bind!2!port = ${await freePort()}\nserver!bind!2!interface = 127.0.0.1\nserver!bind!2!tls = 1\n`;
const test = testWith('redis');
const browserTest = testWith('redis', 'chromium');

let cluster: Awaited<ReturnType<typeof startFleet>>;
let visitor: Visitor;
afterAll(() => cluster?.stop());
beforeAll(async () => {
  cluster = await startFleet({ count: 1, own: tlsPort, files: { 'www/a': 'one', '2/a': 'two', '3/a': '' } });
  const web2 = await cluster.addNode('web2', {
    own: async () => (await tlsPort()) + directoryRule(50, '/orders', PROXY).replace(/^rule/gm, 'vserver!1!rule'),
    env: { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(FAST_CLOCK)}` },
  });
  cluster.nodes.push(web2);
  await cluster.gathered();
  const file = `${cluster.root}/fleet.conf`;
  fs.writeFileSync(file, cluster.text(`${SITES}\n${SOURCE}`));
  const app = createAdminApp({ draft: new Draft(file, cluster.fleet), hosts: [], cookieName: 'admin' });
  visitor = new Visitor(`http://127.0.0.1:${(await app.run({ protocol: 'http', port: 0 })).port}`);
  return () => app.stop();
}, 90_000);

const read = async (path) => {
  const { text } = await visitor.open(path);
  return /<main.*<\/main>/s
    .exec(text)[0]
    .replace(/<[^>]*>/g, ' ')
    .replace(/\s+/g, ' ');
};

test('nodes without a revision are shown as waiting', async () => {
  expect(await read('/nodes')).toMatch(/0 of 2 2 need attention.*None yet.*web1 Waiting for a revision/);
});

test('the figures of two engines add up, though one’s clock is an hour ahead', async () => {
  const [{ fleet }, [web1, web2]] = [cluster, cluster.nodes];
  await cluster.publish(`${SITES}\n${SOURCE}`);
  const shop = { headers: { Host: 'shop.test' } };
  for (const node of [web1, web1, web1, web2, web2]) await node.get('/a', shop);
  await web1.get('/lost');
  await web2.get('/orders/1');

  const { figures, nodes, sources } = await engineReport(fleet, { period: '1h' });
  expect(figures.totals).toMatchObject({ requests: 7, clientErrors: 1, serverErrors: 1 });
  expect(nodes.map(({ clockLead }) => clockLead)).toEqual([expect.closeTo(0, -1), expect.closeTo(LEAD_SECONDS, -1)]);
  const { times, requests } = figures.rates;
  const busy = times.filter((_, bar) => requests[bar] > 0);
  const failedAt = sources.find(({ node }) => node === 'web2').failedAt / 1000;
  for (const time of [failedAt, times.at(-1), ...busy]) expect(Math.abs(time - Date.now() / 1000)).toBeLessThan(300);
  const { rates } = (await engineReport(fleet, { period: '1h', node: 'web2' })).figures;
  expect(Math.max(...rates.requests.slice(-5))).toBeGreaterThan(0);
  const ports = (await recentRequests(fleet)).map(({ local }) => local.port);
  expect(new Set(ports)).toEqual(new Set([web1.port, web2.port]));

  const status = await read('/status');
  expect(status).toMatch(/Requests 7 .* web1 4 1 0 .* web2 3 0 1 .* shop\.test 5 0 0 .* default 2 1 1 /);
  expect(status).toMatch(
    /orders \S+ web2 (Down|Benched) \d+ s ago.* orders \S+ web1 Not in use.*Workers.* web1 \d+.* web2 \d+/,
  );
  expect(await read('/status?node=web2')).toMatch(/Requests 3 .* shop\.test 2 0 0 /);
  expect(await read('/status?site=shop.test')).toMatch(/Requests 5 .* web1 3 0 0 .* web2 2 0 0 /);
  expect(await read('/status?node=%3Cb%3E')).toContain('No node answered &lt;b&gt; is not in the fleet.');
  expect(await read('/')).toMatch(/The last 5 minutes, on 2 nodes.*Requests 7 /);
});

test('a certificate that all nodes have is listed once', async () => {
  await expect.poll(() => read('/certificates'), { timeout: 20_000 }).toMatch(/nas\.lan Valid.*Nodes All 2/);
  expect((await visitor.fetch('/certificates/root')).text).toContain('BEGIN CERTIFICATE');
  expect((await visitor.post('/certificates/retry?id=none')).json.toast).toContain('no such failed order');
});

test('the page is in the menu and the search of a fleet only', async () => {
  expect((await visitor.open('/search?q=cluster')).text.match(/href="\/nodes"/g)).toHaveLength(2);
  const alone = await visitAdmin();
  const response = await new Visitor(await serveApp(alone.app)).open('/search?q=nodes');
  expect(response.text).not.toContain('href="/nodes"');
});

browserTest('an operator watches a node leave, come back unable to load the revision, and forgets it', async () => {
  const [, web2] = cluster.nodes;
  const page = await openPage(`${visitor.origin}/nodes`);
  const card = page.locator('.node', { hasText: 'web2' });
  const shows = (text) => expect.poll(() => card.innerText(), { timeout: 20_000 }).toMatch(text);
  await shows(/Serving.*The current one.*1 server error.*Its clock is 60 min ahead/s);
  expect((await visitor.post('/nodes/forget?name=web2')).status).toBe(409);

  await web2.stop();
  await cluster.publish(SITES);
  expect(await read('/status')).toContain('web2 is away. What is shown here leaves it out.');
  await web2.start();
  await shows(
    /Refused revision 2.*The current one is 2.*Why it cannot load revision 2.*balancer!source!1 in the node's own/s,
  );
  await textOf(page.locator('.node h2').first()).toContain('web2');
  expect(await accessibilityFaults(page)).toEqual([]);

  await web2.stop();
  await page.getByRole('button', { name: 'Forget web2' }).click();
  await textOf(page.locator('#total-nodes')).toMatch(/1 of 1\s+None needs attention/);
});

test('a node with another key, and one that cannot write to its disk, need attention', async () => {
  const [web1] = cluster.nodes;
  fs.rmSync(web1.folder, { recursive: true });
  fs.writeFileSync(web1.folder, '');
  await cluster.publish(`${SITES}\n${SOURCE}`);
  await cluster.addNode('odd', { key: 'another key, which is also long enough' });
  await cluster.gathered();
  expect(await read('/nodes')).toMatch(/2 need attention.*odd Another key.*web1 .*Revision \d is not on the disk/);
  expect(await read('/status')).toContain('odd has another key');
});

test('without Redis, each page says so', async () => {
  await cluster.redis.kill();
  expect(await read('/nodes')).toMatch(/The state of the nodes is not known.*Redis Away.*cannot reach it/);
  for (const path of ['/status', '/certificates'])
    expect(await read(path)).toMatch(/cannot be asked Redis at \S+ is away/);
  expect((await visitor.post('/nodes/forget?name=web1')).status).toBe(503);
  expect((await visitor.open('/nodes')).text).not.toMatch(/p(@|%40)ss/);
});
