import fs from 'node:fs';
import { afterAll, beforeAll, describe, expect, onTestFinished, vi } from 'vitest';
import { createAdminApp } from '../../admin/app.ts';
import { finishInterruptedApply } from '../../admin/changes/apply.ts';
import { Draft } from '../../admin/changes/draft.ts';
import { Rollouts } from '../../admin/fleet/rollout.ts';
import { RevisionStore } from '../../admin/history/store.ts';
import { startAdmin } from '../../admin/index.ts';
import { Config } from '../../ctk/index.ts';
import { visit } from '../../ctk/testing/index.ts';
import { engineStatus, Fleet } from '../../server/index.ts';
import { startFleet } from '../server/support/fleet.ts';
import { accessibilityFaults, openPage, textOf } from '../support/browser.ts';
import { startCommand } from '../support/commands.ts';
import { tempDir } from '../support/files.ts';
import { get } from '../support/http.ts';
import { testWith } from '../support/peers.ts';
import { freePort } from '../support/ports.ts';
import { FLEET_KEY } from '../support/redis.ts';
import { serveApp } from '../support/visitor.ts';

const [ROOT, LOG, TOKEN] = ['vserver!1!document_root', 'vserver!1!logger!access!filename', 'the token of the tests'];
/** Only web1's own file puts another path in place of this one. */
const UNWRITABLE = '/dev/null/access.log';

const test = testWith('redis');
const browserTest = testWith('redis', 'chromium');

let cluster: Awaited<ReturnType<typeof startFleet>>;

beforeAll(async () => {
  cluster = await startFleet({
    count: 2,
    files: { 'www/a': 'old', 'next/a': 'new' },
    own: ({ name }) => (name === 'web1' ? `${LOG} = ROOT/web1.log` : ''),
  });
});
afterAll(() => cluster?.stop());

const served = () => Promise.all(cluster.nodes.map(async (node) => (await node.get('/a')).body));
const baseText = () => {
  const log = `vserver!1!logger = combined\nvserver!1!logger!access!type = file\n${LOG} = ROOT/access.log`;
  return `# Written by hand\nserver!keepalive = 1\n${cluster.text(log)}`;
};

async function publish(text = baseText()) {
  const config = Config.parse(text);
  if ((await cluster.fleet.current())?.digest === cluster.fleet.digestOf(config)) return;
  expect(await cluster.fleet.rollOut(config, { watchSeconds: 0 })).toMatchObject({ ok: true });
}

function writeFile() {
  const file = `${tempDir()}/fleet.conf`;
  fs.writeFileSync(file, baseText());
  return file;
}

/** Does not watch a node after its swap, and can be held before it starts. */
class QuickFleet extends Fleet {
  gate = Promise.resolve();

  override async rollOut(config, options) {
    await this.gate;
    return super.rollOut(config, { ...options, watchSeconds: 0 });
  }
}

function connect(url = cluster.options.url) {
  const fleet = new QuickFleet({ url, key: FLEET_KEY });
  onTestFinished(() => fleet.close());
  return fleet;
}

function openAdmin(fleet = connect()) {
  const draft = new Draft(writeFile(), fleet);
  const app = createAdminApp({ draft, hosts: [], cookieName: 'admin', token: TOKEN });
  onTestFinished(() => draft.store.close());
  const visitor = visit(app);
  let origin: Promise<string> | undefined;
  const open = (path) => visitor.open(path);
  const ended = async () => {
    await vi.waitUntil(() => !Rollouts.of(draft).isRunning, { timeout: 45_000 });
    return open('/changes');
  };
  const call = async (method, path, more?, body?) => {
    origin ??= serveApp(app);
    const headers = { authorization: `Bearer ${TOKEN}`, ...more };
    const response = await fetch(`${await origin}/api/${path}`, { method, headers, body });
    return {
      status: response.status,
      etag: response.headers.get('etag'),
      ...(method !== 'GET' && (await response.json())),
    };
  };
  return {
    draft,
    fleet,
    open,
    ended,
    read: () => fs.readFileSync(draft.file, 'utf8'),
    text: async (path) => (await open(path)).text,
    apply: async (button = 'Save and roll out') => (await open('/changes')).click(button).then(ended),
    call,
    put: (body, tag = '*') => call('PUT', 'config', { 'if-match': tag }, body),
  };
}

const outcomes = (page) => page.table('Outcome').map((row) => row.join(' '));

test('a fleet with no revision is offered the file as it stands', async () => {
  const fresh = await startFleet({ count: 0 });
  onTestFinished(fresh.stop);
  const { text, apply, read } = openAdmin(connect(fresh.options.url));
  expect(await text('/')).toMatch(/No node is running.*has no revision yet.*The fleet has no nodes/s);
  expect((await apply('Roll out the saved file')).text).toMatch(/could not be rolled out.*No node is running/s);

  await fresh.addNode('web1');
  await fresh.gathered();
  const page = await apply('Roll out the saved file');
  expect(page.text).toMatch(/revision 1 is on 1 node\..*Nothing to save/s);
  expect(await text('/')).toMatch(/1 of 1 node serving\nEach is ready/);
  expect(read()).toBe(baseText());
});

test('a rollout that one node refuses puts the file back, and names the node and the field', async () => {
  await publish();
  const { draft, apply, open, read, text } = openAdmin();
  draft.config.set(ROOT, `${cluster.root}/next`).set(LOG, UNWRITABLE);
  const page = await apply();
  const report = page.within('#rollout-report');
  expect(report.text).toContain('the change failed on 1 node. The file is as it was; your edits are kept.');
  expect(report.text).toContain(`${LOG} in the node's own ${cluster.nodes[0].file}:3`);
  expect(report.text).toMatch(/web2: .*\/dev\/null\/access\.log/);
  expect(report.html.match(/href="\/sites\/1/g)).toHaveLength(1);
  expect(outcomes(page).join()).toMatch(/web1 Unchanged.*web2 Refused/);
  expect([read(), await served()]).toEqual([baseText(), ['old', 'old']]);

  draft.config.set('server!timeout', 20);
  expect(await text('/settings')).toContain('The last rollout failed.');
  const review = await open('/changes');
  await review.within('.card.apply').click('Discard');
  await review.dialog('Discard all unsaved changes?').click('Discard');
  draft.config.set('server!timeout', 21);
  expect(await text('/settings')).not.toContain('rollout failed');
});

test('a long rollout holds up no page, and a failure loses no edit that was made before or during it', async () => {
  await publish();
  const { draft, fleet, open, ended, text } = openAdmin();
  let release = () => {};
  fleet.gate = new Promise((resolve) => {
    release = resolve;
  });
  onTestFinished(() => release());
  draft.config.set(LOG, UNWRITABLE);
  const [page, secondTab] = [await open('/changes'), await open('/changes')];
  await page.click('Save and roll out');
  expect(page.text).toContain('It goes on if you leave this page.');
  await secondTab.click('Save and roll out');
  expect(secondTab.failure).toContain('A rollout is under way');
  expect(await text('/')).toMatch(/A rollout is under way(?!.*differs)/s);
  await (await open('/settings?tab=network')).submit({ Timeout: 33 });

  release();
  expect((await ended()).text).toContain('your edits are kept');
  draft.store.close();
  const restarted = new Draft(draft.file);
  restarted.open();
  onTestFinished(() => restarted.store.close());
  expect([restarted.config.get(LOG), restarted.config.get('server!timeout')]).toEqual([UNWRITABLE, '33']);
  expect(restarted.saved().serialize()).toBe(baseText());
});

test('a revision from elsewhere is not overwritten unseen, and can be taken into the file', async () => {
  await publish();
  const { draft, open, ended, apply, read, text } = openAdmin();
  draft.config.set('server!timeout', 20);
  const page = await open('/changes');
  const theirs = baseText().replace('/www', '/next').replace('server!keepalive = 1\n', '');
  await publish(theirs);
  await page.click('Save and roll out');
  expect((await ended()).text).toMatch(/which you have not seen.*The saved file differs from the fleet's revision/s);
  expect([read(), await served()]).toEqual([baseText(), ['new', 'new']]);
  expect(await text('/explain?url=http://localhost/a')).toMatch(/Live.*next\/a.*Draft.*www\/a/s);

  draft.discard();
  const comparison = await open('/changes/fleet');
  expect(comparison.text).toMatch(/Document root.*next.*www/s);
  await comparison.click("Take the fleet's settings into the draft");
  expect((await apply()).text).not.toContain('differs');
  expect(read()).toBe(theirs);
});

test('the API rolls out, and tells how each node fared', async () => {
  await publish();
  const { put, read } = openAdmin();
  const refused = await put(baseText().replace(`${cluster.root}/access.log`, UNWRITABLE));
  expect(refused).toMatchObject({ status: 422, nodes: [{ outcome: 'unchanged' }, { outcome: 'refused' }] });
  expect(refused.problems).toContainEqual(expect.objectContaining({ node: 'web2', key: LOG, severity: 'error' }));
  expect(read()).toBe(baseText());

  const taken = await put(baseText().replace('/www', '/next'));
  expect(taken).toMatchObject({ status: 200, live: true, nodes: [{ outcome: 'applied' }, { outcome: 'applied' }] });
  expect(await served()).toEqual(['new', 'new']);
});

test('the API calls a configuration that is too large for a fleet invalid, and not worth another try', async () => {
  await publish();
  const { put, read } = openAdmin();
  const rule = (id) =>
    `vserver!1!rule!${id}!match = directory\nvserver!1!rule!${id}!match!directory = /${'a'.repeat(50_000)}\n`;
  const answer = await put(baseText() + Array.from({ length: 220 }, (_, at) => rule(at + 10)).join(''));
  expect(answer).toMatchObject({ status: 422, problems: [{ reason: expect.stringContaining('at most 10 MB') }] });
  expect(read()).toBe(baseText());
});

test('the API replaces a revision from elsewhere only when it is forced to', async () => {
  await publish();
  const { put, call, read } = openAdmin();
  const mine = `${baseText()}server!timeout = 9\n`;
  const { status, etag } = await put(mine, (await call('GET', 'config')).etag);
  expect(status).toBe(200);

  const theirs = baseText().replace('/www', '/next');
  await publish(theirs);
  const refusal = { status: 409, message: expect.stringContaining('If-Match: *') };
  expect(await put(baseText(), etag)).toMatchObject(refusal);
  expect(await call('POST', 'revisions/1/restore')).toMatchObject(refusal);
  expect([read(), await served()]).toEqual([mine, ['new', 'new']]);
  // Nothing is lost to a file that has the fleet's settings.
  expect((await put(theirs, etag)).status).toBe(200);

  await publish(mine);
  expect((await call('POST', 'revisions/1/restore', { 'if-match': '*' })).status).toBe(200);
  expect(read()).toBe(baseText());
});

test('a revision that comes just before the rollout takes its lock is a conflict too', async () => {
  const { draft, fleet, put, call, apply, read } = openAdmin();
  const overtaken = async (change) => {
    await publish();
    vi.spyOn(fleet, 'rollOut').mockImplementationOnce(async (...args) => {
      await publish(baseText().replace('/www', '/next'));
      return QuickFleet.prototype.rollOut.apply(fleet, args);
    });
    const result = await change();
    expect([read(), await served()]).toEqual([baseText(), ['new', 'new']]);
    return result;
  };
  const { etag } = await call('GET', 'config');
  const answer = await overtaken(() => put(`${baseText()}server!timeout = 9\n`, etag));
  expect(answer).toMatchObject({ status: 409, message: expect.stringContaining('If-Match: *') });

  draft.config.set('server!timeout', 20);
  expect((await overtaken(apply)).text).toContain('which you have not seen');
  expect(draft.config.get('server!timeout')).toBe('20');
});

test('an admin that is stopped sees its rollout to the end', async () => {
  await publish();
  const [file, port] = [writeFile(), await freePort()];
  const admin = await startAdmin({ file, port, password: false, token: TOKEN, fleet: cluster.options });
  onTestFinished(() => admin.close());
  const [body, caller] = [baseText().replace('/www', '/next'), new AbortController()];
  const headers = { authorization: `Bearer ${TOKEN}`, 'if-match': '*' };
  fetch(`${admin.url}api/config`, { method: 'PUT', headers, body, signal: caller.signal }).catch(() => {});
  await expect.poll(served, { timeout: 30_000 }).toContain('new');
  // No open request is left to hold the admin up.
  caller.abort();
  await admin.close();

  expect((await cluster.fleet.current()).digest).toBe(cluster.fleet.digestOf(Config.parse(body)));
  expect([fs.readFileSync(file, 'utf8'), await served()]).toEqual([body, ['new', 'new']]);
  expect(new RevisionStore(new Draft(file)).pending()).toBeUndefined();
});

describe('an apply that was killed after its save', () => {
  /** Leaves what such a kill leaves, and starts again. Gives the latest note, whether the file has the value, and what the review says. */
  async function restartAfter(key, value, fleet = connect()) {
    const draft = new Draft(writeFile());
    const store = new RevisionStore(draft);
    store.commit(store.begin(draft.config.files(), { note: 'base', source: 'disk' }));
    store.begin(draft.config.set(key, value).files(), { note: 'killed', source: 'pages' });
    draft.save();
    const restarted = new Draft(draft.file, fleet);
    await finishInterruptedApply(restarted);
    expect(store.pending()).toBeUndefined();
    const isKept = Config.load(draft.file).get(key) === value;
    return { note: store.latest().note, isKept, reported: Rollouts.of(restarted).ended?.report.ok };
  }

  test('is rolled out, once', async () => {
    await publish();
    expect(await restartAfter(ROOT, `${cluster.root}/next`)).toEqual({ note: 'killed', isKept: true, reported: true });
    expect(await served()).toEqual(['new', 'new']);
    const current = await cluster.fleet.current();
    expect(await restartAfter(ROOT, `${cluster.root}/next`)).toEqual({ note: 'killed', isKept: true });
    expect(await cluster.fleet.current()).toEqual(current);
  });

  test('is left to the operator if the fleet has moved on, or cannot be asked', async () => {
    await publish(baseText().replace('/www', '/next'));
    for (const fleet of [connect(), connect(`redis://127.0.0.1:${await freePort()}`)]) {
      expect(await restartAfter('server!timeout', '20', fleet)).toEqual({ note: 'killed', isKept: true });
    }
    expect(await served()).toEqual(['new', 'new']);
  });

  test('is undone if a node refuses it', async () => {
    await publish();
    const note = 'Went back to revision 1: the fleet refused revision 2';
    expect(await restartAfter(LOG, UNWRITABLE)).toEqual({ note, isKept: false, reported: false });
  });
});

test('with Redis away every page opens, and an apply says so and changes nothing', async () => {
  const { draft, open, apply, put, read } = openAdmin(connect(`redis://:hunter2@127.0.0.1:${await freePort()}`));
  draft.config.set('server!timeout', 20);
  for (const path of ['/', '/changes', '/changes/fleet', '/changes/impact', '/explain?url=http://localhost/']) {
    const { status, source } = await open(path);
    expect([path, status, /Redis at .* is away/.test(source), source.includes('hunter2')]).toEqual([
      path,
      200,
      true,
      false,
    ]);
  }
  for (const path of ['/sources', '/lint', '/logs', '/history', '/apps']) expect((await open(path)).status).toBe(200);
  expect((await apply()).within('#rollout-report').text).toMatch(/^Nothing was saved\. Redis at .* is away/);
  expect((await put(`${baseText()}server!timeout = 9\n`)).status).toBe(503);
  expect([read(), draft.config.get('server!timeout')]).toEqual([baseText(), '20']);
});

test('a Redis that refuses the admin is named as the cause', async () => {
  await cluster.redis.client.send('ACL', 'SETUSER', 'narrow', 'on', '>word', '~*', '&*', '+@all', '-eval');
  const { draft, apply, text } = openAdmin(connect(`redis://narrow:word@127.0.0.1:${cluster.redis.port}`));
  const refusal = /Redis refuses the admin: NOPERM [^.]*\./;
  for (const path of ['/', '/nodes', '/status', '/certificates']) expect(await text(path)).toMatch(refusal);
  draft.config.set('server!timeout', 20);
  expect((await apply()).within('#rollout-report').text).toMatch(refusal);
});

test("nothing is judged by the admin's disk, and what is read from it says so", async () => {
  await publish();
  await served();
  const { draft, open, text } = openAdmin();
  draft.config.applyChunk(`
    ${ROOT} = /only/on/the/nodes
    vserver!1!rule!1!auth = htpasswd
    vserver!1!rule!1!auth!passwdfile = ${tempDir()}/users`);
  expect(await text('/sites/1?tab=basics')).toMatch(/Document root(?!.*Nothing exists)/s);
  for (const path of ['/lint', '/changes/warnings']) expect(await text(path)).not.toContain('/only/on');
  for (const path of ['/logs', '/history', '/explain', '/lint', '/wizards/node', '/apps', '/sites/1/rules/1/users']) {
    expect(await text(path)).toContain("the admin's machine");
  }
  expect(await text('/changes/impact')).toMatch(/recent requests? of the nodes.*\/a was 200, will be 401/s);
  expect((await open('/')).html).not.toMatch(/\/engine\/|<meter/);
});

test('a wizard takes paths that only the nodes have, and makes no file that they would lack', async () => {
  const { draft, open, text } = openAdmin();
  const run = async (name, answers) => {
    const page = await open(`/wizards/${name}`);
    await page.submit(answers);
    return page.url === '/changes' || page.message;
  };
  expect(await run('static', { 'Host name': 'a.example', Folder: '/only/on/the/nodes' })).toBe(true);
  expect(await run('proxy', { 'Host name': 'b.example', 'Application address': '127.0.0.1:3000' })).toBe(true);
  expect(await run('maintenance', { Message: 'Back at noon' })).toContain('visitors get the built-in page');
  expect(await run('maintenance', { 'Try again after': 5 })).toBe(true);
  expect(await run('certificate', { Names: 'a.example' })).toContain('Use automatic HTTPS');
  const php = { 'Host name': 'c.example', Folder: '/srv/php', 'PHP-FPM address': '' };
  expect(await run('php', php)).toContain('Run PHP-FPM yourself');
  expect(await text('/wizards/password')).toMatch(/Put a password file on every node(?!.*User name)/s);
  expect(draft.config.serialize()).not.toContain(`${draft.file}.files`);
  expect(fs.existsSync(`${draft.file}.files`)).toBe(false);
});

test('an app cannot be installed', async () => {
  const { open } = openAdmin();
  const [, ref] = /href="\/apps\/package\/([^"/]+)"/.exec((await open('/apps')).html);
  const consent = await open(`/apps/install/${ref}`);
  expect(consent.text).toMatch(/cannot be installed here.*not on the nodes/);
  await expect(consent.click('Run the installer')).rejects.toThrow('disabled');
});

test('ctk-admin --fleet starts no web server, and prints no secret', async () => {
  await publish();
  const [folder, port] = [tempDir({ key: `${FLEET_KEY}\n` }), await freePort()];
  const file = `${folder}/fleet.conf`;
  const args = ['-C', file, '-p', port, '-u', '--fleet', cluster.options.url];
  const keyless = startCommand('ctk-admin', args);
  expect([await keyless.closed, fs.existsSync(file)]).toEqual([1, false]);
  expect(keyless.output()).toContain('CTK_FLEET_KEY');

  const command = startCommand('ctk-admin', [...args, '--fleet-key-file', `${folder}/key`]);
  await command.printed(/Fleet: +redis:\/\/127\.0\.0\.1:\d+, with 2 of 2 nodes serving.*Login/s);
  expect((await get(port)).body).toContain('The saved file differs');
  if (process.platform === 'linux')
    expect(fs.readFileSync(`/proc/${command.pid}/cmdline`, 'utf8')).toMatch(/^ctk-admin .* --fleet URL /);
  expect([await engineStatus(file), await command.interrupt()]).toEqual([undefined, 0]);
  expect(command.output()).not.toContain(encodeURIComponent(cluster.redis.password));
});

browserTest('an operator follows a rollout to the nodes', async () => {
  await publish();
  const file = writeFile();
  const admin = await startAdmin({ file, port: await freePort(), password: false, fleet: cluster.options });
  onTestFinished(() => admin.close());
  const page = await openPage(`${admin.url}sites/1?tab=basics`, { viewport: { width: 390, height: 800 } });
  const field = page.getByLabel('Document root', { exact: true });
  await field.fill(`${cluster.root}/next`);
  await Promise.all([page.waitForResponse(/edit\/set/), field.blur()]);
  await page.goto(`${admin.url}changes`);
  await page.getByRole('button', { name: 'Save and roll out' }).click();
  await textOf(page.locator('#rollout-nodes')).toContain('On trial');
  await textOf(page.locator('#rollout-report')).toContain('is on 2 nodes');
  await textOf(page.locator('#rollout-nodes')).toMatch(/web1\s+Applied.*web2\s+Applied/s);

  expect([await served(), Config.load(file).get(ROOT)]).toEqual([['new', 'new'], `${cluster.root}/next`]);
  expect(await page.locator('[data-ctk-every]').count()).toBe(0);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  expect(await accessibilityFaults(page)).toEqual([]);
});
