// Two replicas of one application, each a process, behind the web server's round robin.
import { expect, onTestFinished } from 'vitest';
import { startSite } from '../server/support/site.ts';
import { openPage, textOf } from '../support/browser.ts';
import { ROOT, start } from '../support/commands.ts';
import { testWith } from '../support/peers.ts';
import { FLEET_KEY, startRedis } from '../support/redis.ts';
import { Visitor } from '../support/visitor.ts';

async function startReplicas() {
  const redis = await startRedis();
  onTestFinished(redis.stop);
  const env = { CTK_REDIS_URL: redis.url, CTK_SECRET: FLEET_KEY };
  const replicas = ['a', 'b'].map((name) =>
    start(process.execPath, [`${ROOT}tests/support/replica.mjs`, name], { env }),
  );
  const ports = await Promise.all(replicas.map(async (each) => (await each.printed(/Listening on (\d+)/))[1]));
  const sources = ports.map(
    (port, at) => `
    source!${at + 1}!type = host
    source!${at + 1}!host = 127.0.0.1:${port}
    rule!1!handler!balancer!source!${at + 1} = ${at + 1}`,
  );
  const config = `
    server!timeout = 60
    rule!1!handler = scgi
    rule!1!handler!check_file = 0
    rule!1!handler!balancer = round_robin
    ${sources.join('')}`;
  return { replicas, origin: `http://127.0.0.1:${(await startSite({ config })).port}` };
}

const replicaIn = (cookies) => /replica=(\w)/.exec(cookies)[1];

testWith('redis', 'chromium')('a Druid, its login and its message go from replica to replica', async () => {
  const { origin } = await startReplicas();
  const page = await openPage(`${origin}/join`);
  const press = (name) => page.getByRole('button', { name, exact: true }).click();
  await page.getByLabel('User').fill('Añe');
  const answers = [];
  page.on('response', (response) => {
    if (!/\/(signup\/\d|photo)/.test(response.url())) return;
    answers.push(response.headerValue('set-cookie').then(replicaIn));
  });

  await page.getByLabel('Password').fill('a long & secret one');
  expect(await page.getByLabel('Password').getAttribute('type')).toBe('password');
  await press('Next');
  const chooser = page.waitForEvent('filechooser');
  await press('Upload');
  await (await chooser).setFiles({ name: 'me.txt', mimeType: 'text/plain', buffer: Buffer.from('smile') });
  await page.getByText('me.txt was uploaded.').waitFor();
  await press('Next');
  await page.getByLabel('Seats').fill('3');
  await press('Next');
  await page.getByText('3 for Añe').waitFor();
  await press('Create');

  await page.getByText('Welcome, Añe.').waitFor();
  const account = JSON.stringify({ user: 'Añe', password: 'a long & secret one', seats: 3, photo: 'smile' });
  await textOf(page.locator('main')).toContain(account);
  // Four steps were sent and three fetched, and the file was offered and sent.
  expect(['ababababa', 'babababab']).toContain((await Promise.all(answers)).join(''));
  await page.reload();
  await textOf(page.locator('main')).toBe(account);

  // A push from each replica, though the page is connected to one.
  const connected = page.waitForResponse((each) => 'ctk-region' in each.request().headers());
  await page.goto(`${origin}/bell`);
  await connected;
  const ringer = new Visitor(origin);
  const listeners = [];
  for (const rings of [1, 2]) {
    listeners.push((await ringer.fetch('/ring')).json.subscribers);
    await textOf(page.locator('main')).toBe(`Rung ${rings} times`);
    // The page's refresh took the other replica's turn.
    await ringer.fetch('/starts');
  }
  expect(listeners.sort()).toEqual([0, 1]);
});

testWith('redis')(
  'a cached page, a counter and a ticket cross replicas, and each ends when it is stopped',
  async () => {
    const { origin, replicas } = await startReplicas();
    const visitor = new Visitor(origin);
    const fromBoth = async (path) => {
      const [one, other] = [await visitor.fetch(path), await visitor.fetch(path)];
      expect([one, other].map(({ headers }) => replicaIn(headers.get('set-cookie'))).sort()).toEqual(['a', 'b']);
      return [one, other];
    };

    expect((await fromBoth('/starts')).map(({ json }) => json)).toEqual([[2], [2]]);
    const [fresh, kept] = await fromBoth('/news');
    expect(kept.headers.get('cache-status')).toBe('ctk; hit');
    expect(kept.text).toContain(`Rendered by ${replicaIn(fresh.headers.get('set-cookie'))}`);

    const broken = await visitor.fetch('/broken');
    const [, id] = /quote error (\w+)/.exec(broken.text);
    const tickets = async () => (await fromBoth(`/tickets/${id}`)).map(({ text }) => text.includes('SyntaxError'));
    await expect.poll(tickets).toEqual([true, true]);

    expect(await Promise.all(replicas.map((each) => each.interrupt()))).toEqual([0, 0]);
  },
);
