// Own process: it fakes timers, and would catch those that other files have left running.
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { createExplainer } from '../../server/index.ts';
import { MAX_CLIENTS, MemoryCounter } from '../../server/limits/counter.ts';
import { Gate } from '../../server/limits/gate.ts';
import { startServer } from './support/command.ts';
import { configText, directoryRule, problemsIn, startSite } from './support/site.ts';

const files = { 'www/a.txt': 'a', 'www/in/index.html': 'in', 'www/in/slow.html': 'slow down' };
const limited = (lines, number = 10) => directoryRule(number, '/in', `match!final = 0\n${lines}`);
const TWO_AN_HOUR = 'rate_limit!requests = 2\nrate_limit!period = 3600';
const RATE = { id: 'a', intervalMs: 3_600_000, burst: 3 };

function fake(...toFake) {
  vi.useFakeTimers({ toFake });
  onTestFinished(() => vi.useRealTimers());
}

async function statuses(site, count, options) {
  const all = [];
  while (all.length < count) all.push((await site.get('/in/', options)).status);
  return all;
}

test('a client gets its burst, then 429 for as long as Retry-After says, and an index file counts once', async () => {
  fake('performance');
  const site = await startSite({
    files,
    config: `vserver!1!directory_index = index.html
      ${limited('rate_limit!requests = 6\nrate_limit!period = 60\nrate_limit!burst = 2')}`,
  });
  expect(await statuses(site, 2)).toEqual([200, 200]);
  expect(await site.get('/in/')).toMatchObject({ status: 429, headers: { 'retry-after': '10' } });
  expect(await site.get('/a.txt')).toMatchObject({ status: 200 });
  vi.advanceTimersByTime(9000);
  expect(await site.get('/in/')).toMatchObject({ status: 429, headers: { 'retry-after': '1' } });
  vi.advanceTimersByTime(1000);
  expect(await statuses(site, 2)).toEqual([200, 429]);
});

test('clients are counted apart, IPv6 ones by /64, and exempt ones not at all', async () => {
  const site = await startSite({
    files,
    config: `server!trusted_proxies = 127.0.0.1\n${limited(`${TWO_AN_HOUR}\nrate_limit!exempt = 10.0.0.0/8`)}`,
  });
  const from = (address, count) => statuses(site, count, { headers: { 'X-Forwarded-For': address } });
  expect(await from('192.0.2.1', 3)).toEqual([200, 200, 429]);
  expect(await from('192.0.2.2', 1)).toEqual([200]);
  expect(await from('2001:db8::1', 2)).toEqual([200, 200]);
  expect(await from('2001:db8::ffff:2', 1)).toEqual([429]);
  expect(await from('2001:db8:0:1::1', 1)).toEqual([200]);
  expect(await from('10.0.0.1', 3)).toEqual([200, 200, 200]);
});

test("wrong passwords and cached answers count, and the site's own page for 429 is served", async () => {
  const site = await startSite({
    files,
    config: limited(`${TWO_AN_HOUR}
      auth = authlist\nauth!methods = basic\nauth!list!1!user = ann\nauth!list!1!password = plum`),
  });
  const as = (pair) => ({ headers: { Authorization: `Basic ${btoa(pair)}` } });
  expect(await statuses(site, 2, as('ann:pear'))).toEqual([401, 401]);
  expect(await statuses(site, 1, as('ann:plum'))).toEqual([429]);

  await site.reload(`${limited('rate_limit!requests = 2\nrate_limit!period = 7200\nflcache = allow\nflcache!policy = all_but_forbidden')}
    vserver!1!error_handler = error_redir\nvserver!1!error_handler!429!url = /in/slow.html`);
  await site.get('/in/index.html');
  expect((await site.get('/in/index.html')).headers['x-cache']).toContain('HIT');
  expect(await site.get('/in/index.html')).toMatchObject({ status: 429, body: 'slow down' });
});

test('counts follow a rule that is renumbered, and start afresh when its numbers change', async () => {
  const site = await startSite({ files, config: limited(TWO_AN_HOUR) });
  expect(await statuses(site, 1)).toEqual([200]);
  await site.reload(limited(`${TWO_AN_HOUR}\nno_log = 1`, 70));
  expect(await statuses(site, 2)).toEqual([200, 429]);
  await site.reload(limited(`${TWO_AN_HOUR}\nrate_limit!burst = 1`));
  expect(await statuses(site, 2)).toEqual([200, 429]);
});

test('workers share one count', async () => {
  const site = await startServer({
    files,
    config: `server!thread_number = 2\n${limited('rate_limit!requests = 10\nrate_limit!period = 86400')}`,
  });
  const answers = await Promise.all(Array.from({ length: 60 }, () => site.get('/in/index.html')));
  expect(answers.map(({ status }) => status).sort()).toEqual([...Array(10).fill(200), ...Array(50).fill(429)]);
});

test('a flood costs the supervisor two calls', async () => {
  const counter = new MemoryCounter();
  const shared = vi.fn(async (_service, _method, _id, client, wanted) => counter.take(RATE, client, wanted));
  const gate = new Gate(shared);
  const flood = () => Promise.all(Array.from({ length: 500 }, () => gate.enter(RATE, '192.0.2.1')));
  expect([...(await flood()), ...(await flood())].filter((waitMs) => waitMs === 0)).toHaveLength(3);
  expect(shared).toHaveBeenCalledTimes(2);
});

test('a worker counts by itself while the supervisor is stuck, and asks again once it answers', async () => {
  fake('setTimeout', 'clearTimeout');
  const answers = [];
  const gate = new Gate(() => new Promise((resolve) => answers.push(resolve)));
  const first = gate.enter(RATE, '192.0.2.1');
  await vi.advanceTimersByTimeAsync(1000);
  const waits = [await first];
  while (waits.length < 4) waits.push(await gate.enter(RATE, '192.0.2.1'));
  expect(waits.map(Boolean)).toEqual([false, false, false, true]);
  expect(answers).toHaveLength(1);

  answers[0]({ granted: 1, waitMs: 0 });
  await vi.advanceTimersByTimeAsync(0);
  const next = gate.enter(RATE, '192.0.2.2');
  answers[1]({ granted: 0, waitMs: 5000 });
  expect(await next).toBe(5000);
});

test('when the table is full, the client that has been quiet for longest is forgotten', () => {
  const counter = new MemoryCounter();
  for (const client of ['quiet', 'busy']) counter.take(RATE, client, 3);
  for (let index = 1; index < MAX_CLIENTS; index++) counter.take(RATE, String(index), 1);
  expect(['busy', 'quiet'].map((client) => counter.take(RATE, client, 3).granted)).toEqual([0, 3]);
});

test('property: no more pass than the burst and the rate allow, and one passes after the wait', () => {
  fake('performance');
  const steps = fc.array(fc.tuple(fc.nat(3000), fc.integer({ min: 1, max: 9 })), { maxLength: 20 });
  const counter = new MemoryCounter();
  let run = 0;
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 7 }), fc.integer({ min: 1, max: 7 }), steps, (requests, burst, pauses) => {
      const rate = { id: String(run++), intervalMs: 1000 / requests, burst };
      const start = performance.now();
      let passed = 0;
      for (const [pauseMs, wanted] of pauses) {
        vi.advanceTimersByTime(pauseMs);
        const { granted, waitMs } = counter.take(rate, '', wanted);
        vi.advanceTimersByTime(Math.ceil(waitMs));
        expect(counter.take(rate, '', 1).granted).toBe(1);
        passed += granted + 1;
        expect(passed).toBeLessThanOrEqual(burst + (performance.now() - start) / rate.intervalMs + 0.001);
      }
    }),
  );
});

test('Explain names the limit and counts nothing', async () => {
  const lines = limited('rate_limit!requests = 1\nrate_limit!exempt = 10.0.0.0/8');
  const { explain } = await createExplainer(Config.parse(configText({ root: '/srv', port: 80 }, lines)));
  const said = async (client) =>
    (await explain({ url: '/in/', client })).steps.filter(({ key }) => key === 'vserver!1!rule!10!rate_limit');
  await said('2001:db8::7');
  expect(await said('2001:db8::7')).toMatchObject([
    { text: 'Rate limit: 1 in 60 s for each client, up to 1 at once' },
    { text: expect.stringContaining('2001:db8::/64'), passed: true },
  ]);
  expect((await said('10.0.0.1'))[1].text).toContain('exempt');
});

test('a misspelt or incomplete limit is reported', async () => {
  expect(await problemsIn(limited('rate_limit!request = 1'))).toContainEqual(
    expect.stringContaining('not a known setting'),
  );
  expect(await problemsIn(limited('rate_limit!burst = 5'))).toEqual([expect.stringContaining('nothing is limited')]);
});
