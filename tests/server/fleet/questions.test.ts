import fc from 'fast-check';
import { beforeAll, expect, onTestFinished, vi } from 'vitest';
import { FleetLink } from '../../../server/fleet/link.ts';
import { questionsTo, readClock, repliesTo } from '../../../server/fleet/questions.ts';
import { answerQuestions } from '../../../server/fleet/questions-answer.ts';
import { askNodes } from '../../../server/fleet/questions-ask.ts';
import { addBars } from '../../../server/fleet/report-bars.ts';
import {
  engineCertificates,
  engineReport,
  recentRequests,
  redisReport,
  retryCertificate,
} from '../../../server/index.ts';
import { sum, sumsOf } from '../../../server/status/bars.ts';
import { History } from '../../../server/status/history.ts';
import { Ledger } from '../../../server/status/ledger.ts';
import { bucketOf, newTally } from '../../../server/status/tally.ts';
import { testWith } from '../../support/peers.ts';
import { FLEET_KEY, startRedis } from '../../support/redis.ts';

const test = testWith('redis');

let redis: Awaited<ReturnType<typeof startRedis>>;
beforeAll(async () => {
  redis = await startRedis();
  return redis.stop;
});

async function connect(key = FLEET_KEY) {
  const link = new FleetLink({ url: redis.url, key });
  onTestFinished(() => link.close());
  await link.redis.tried;
  return link;
}

/** A fleet whose nodes give these answers. One without any is listed, but does not listen. */
async function fleetOf(nodes) {
  for (const [name, answerers] of Object.entries(nodes)) {
    if (answerers) await answerQuestions(await connect(), name, answerers);
  }
  const listed = Object.keys(nodes).map((name) => ({ name, state: name === 'gone' ? 'away' : 'serving' }));
  return { link: await connect(), nodes: async () => listed };
}

/** A node that has answered, for each site, so many requests in so many milliseconds each. */
function serving(sites) {
  const time = Date.now() / 1000;
  const ledgers = new Map([undefined, ...Object.keys(sites)].map((nick) => [nick, new Ledger(1)]));
  for (const [nick, [requests, milliseconds]] of Object.entries(sites)) {
    const tally = newTally();
    tally.statuses[1] = tally.latencies[bucketOf(milliseconds)] = requests;
    for (const each of [undefined, nick]) ledgers.get(each).add(tally, time);
  }
  return {
    measure: async ({ period, site }) => ({
      time,
      traffic: ledgers.get(site)?.traffic(period, time) ?? null,
      connections: new History(2).bars(period, time),
      requestsBySite: Object.entries(sites).map(([nick, [requests]]) => [nick, requests]),
      siteCount: ledgers.size - 1,
      sources: [],
      workers: [{ pid: 7 }],
      workerCount: 2,
    }),
    siteSums: async (period, nicks) =>
      nicks.filter((nick) => nick in sites).map((nick) => [nick, sumsOf(ledgers.get(nick).traffic(period, time))]),
  };
}

test('percentiles are those of all the requests, not a mean of the nodes’', async () => {
  const fleet = await fleetOf({ quick: serving({ shop: [900, 3] }), slow: serving({ shop: [20, 1500] }) });
  const { figures, nodes, workers } = await engineReport(fleet, { period: '1h' });
  const [alone, together] = [nodes.map(({ totals }) => totals), figures.totals];
  expect([together.requests, ...alone.map(({ requests }) => requests)]).toEqual([920, 900, 20]);
  expect([together.median, together.p95, together.p99].map(bucketOf)).toEqual([3, 3, 1500].map(bucketOf));
  expect(bucketOf(alone[1].median)).toBe(bucketOf(1500));
  expect([workers.map(({ node }) => node), nodes[0].silentWorkers]).toEqual([['quick', 'slow'], 1]);
});

test('sites are ranked by the whole fleet’s requests, and one node can be chosen', async () => {
  const fleet = await fleetOf({
    a: serving({ left: [50, 1], spread: [40, 1] }),
    b: serving({ right: [60, 1], spread: [30, 1] }),
  });
  const list = async (query) => {
    const { sites, siteCount } = await engineReport(fleet, { period: '1h', ...query });
    return [siteCount, ...sites.map(({ nick, requests }) => `${nick} ${requests}`)];
  };
  expect(await list({ limit: 1 })).toEqual([3, 'spread 70']);
  expect(await list({ offset: 1, limit: 5 })).toEqual([3, 'right 60', 'left 50']);
  expect(await list({ limit: 5, node: 'b' })).toEqual([2, 'right 60', 'spread 30']);
  const { figures, nodes } = await engineReport(fleet, { period: '1h', site: 'left' });
  expect([figures.totals.requests, nodes[1].totals]).toEqual([50, null]);
  expect((await engineReport(fleet, { period: '1h', site: 'none' })).figures).toBeNull();
});

test('each node that has no part in a report is named, with the reason', async () => {
  const broken = { measure: () => Promise.reject(new Error('out of memory')) };
  const fleet = await fleetOf({ fine: serving({ shop: [5, 1] }), broken, old: {}, killed: null, gone: null });
  const { figures, missing } = await engineReport(fleet, { period: '5min' });
  expect(figures.totals.requests).toBe(5);
  expect(missing.map(({ name, reason }) => `${name} ${reason}`)).toEqual([
    'broken could not answer (out of memory)',
    'old could not answer (its version does not know the question)',
    'killed is not connected to Redis',
    'gone is away',
  ]);
  expect(await engineReport(fleet, { period: '5min', node: 'other' })).toMatchObject({
    figures: null,
    missing: [{ name: 'other', reason: 'is not in the fleet' }],
  });
});

test('a node that hears nothing is given up on sooner than one that has heard', async () => {
  const asked = vi.fn(() => new Promise((resolve) => (asked.answer = resolve)));
  const { link } = await fleetOf({ slow: { retry: asked } });
  await answerQuestions(await connect('another key, which is just as long'), 'deaf', { retry: asked });
  const deadlines = [];
  const { setTimeout } = globalThis;
  vi.spyOn(globalThis, 'setTimeout').mockImplementation((run, milliseconds, ...rest) => {
    if (![2000, 8000].includes(milliseconds)) return setTimeout(run, milliseconds, ...rest);
    deadlines.push({ run, milliseconds });
    return setTimeout(() => {}, 0);
  });
  onTestFinished(() => vi.restoreAllMocks());
  const poll = askNodes(link, ['deaf', 'slow'], 'retry', 'id');
  await vi.waitUntil(() => deadlines.length === 3 && asked.answer, 15_000);
  for (const { run, milliseconds } of deadlines) if (milliseconds === 2000) run();
  await new Promise(setImmediate);
  asked.answer(true);
  expect(await poll).toMatchObject({
    answers: [{ name: 'slow', value: true }],
    missing: [{ name: 'deaf', reason: 'did not answer in time' }],
  });
  expect(asked).toHaveBeenCalledTimes(1);
});

test('a question is obeyed only if it is sealed for this node, in time, and once', async () => {
  const retry = vi.fn(async () => true);
  const { link } = await fleetOf({ web1: { retry } });
  const channel = questionsTo(link, 'web1');
  const { now } = await readClock(link);
  const question = (id, expiresAt = now + 60_000) => ({ version: 1, id, expiresAt, name: 'retry', args: [id] });
  const good = link.seal(channel, question('good'));
  const messages = [
    JSON.stringify(question('unsealed')),
    link.seal(questionsTo(link, 'web2'), question('for another')),
    link.seal(channel, question('late', now - 1)),
    link.seal(channel, { ...question('inherited'), name: 'constructor' }),
    good,
    good,
  ];
  for (const message of messages) await redis.client.send('PUBLISH', channel, message);
  await askNodes(link, ['web1'], 'retry', 'last');
  expect(retry.mock.calls).toEqual([['good'], ['last']]);
});

test('only a reply that is sealed for its question counts, and no listener is left', async () => {
  const link = await connect();
  const channel = questionsTo(link, 'web1');
  await link.redis.subscribe(channel, (sealed) => {
    const replies = repliesTo(link, link.open(channel, sealed).id);
    const answer = (value) => ({ type: 'answer', value });
    const messages = [
      JSON.stringify(answer(1)),
      link.seal(repliesTo(link, 'earlier'), answer(2)),
      link.seal(replies, answer(3)),
    ];
    for (const message of messages) void redis.client.send('PUBLISH', replies, message);
  });
  expect((await askNodes(link, ['web1'], 'retry', 'id')).answers[0].value).toBe(3);
  await expect.poll(() => redis.client.send('PUBSUB', 'CHANNELS', repliesTo(link, '*'))).toEqual([]);
});

test('a certificate is listed once for each of its states, and ordered again by one node', async () => {
  const shop = { id: 'shop', names: ['shop.test'], sites: ['shop'], source: 'acme', expiresAt: 9, isOrdering: false };
  const having = (changes, canRetry) => ({
    certificates: async () => ({ certificates: [{ ...shop, ...changes }] }),
    retry: vi.fn(async () => canRetry),
  });
  const nodes = { a: having({}, false), b: having({ isOrdering: true }, true), c: having({ expiresAt: 5 }, true) };
  const fleet = await fleetOf(nodes);
  expect((await engineCertificates(fleet)).certificates).toMatchObject([
    { nodes: ['a', 'b'], expiresAt: 9, isOrdering: true },
    { nodes: ['c'], expiresAt: 5 },
  ]);
  expect(await retryCertificate(fleet, 'shop')).toBe(true);
  expect(Object.values(nodes).map(({ retry }) => retry.mock.calls.length)).toEqual([1, 1, 0]);
});

test('the time of the next order is moved from Redis’s clock to the admin’s', async () => {
  const nextOrderAt = Date.now();
  const fleet = await fleetOf({ a: { certificates: async () => ({ certificates: [{ id: 'shop', nextOrderAt }] }) } });
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 3_600_000 });
  onTestFinished(() => vi.useRealTimers());
  const [certificate] = (await engineCertificates(fleet)).certificates;
  expect((certificate.nextOrderAt - nextOrderAt) / 3_600_000).toBeCloseTo(1, 1);
});

test('the samples of requests are joined without repeats, and a flood on one node hides no other', async () => {
  const request = (path) => ({ method: 'GET', url: `http://shop.test${path}`, status: 200 });
  const scan = Array.from({ length: 999 }, (_, count) => request(`/scan/${count}`));
  const fleet = await fleetOf({
    a: { requests: async () => [request('/'), ...scan] },
    b: { requests: async () => ['/', '/cart/1', '/cart/2'].map(request) },
  });
  const paths = (await recentRequests(fleet)).map(({ url }) => new URL(url).pathname);
  expect([paths.length, paths.filter((path) => !path.startsWith('/scan'))]).toEqual([
    1000,
    ['/', '/cart/1', '/cart/2'],
  ]);
});

test('bars are moved by the lead of their node’s clock', () => {
  const node = (column, time, lead) => ({ bars: { step: 5, columns: [column] }, time, lead });
  const add = (...nodes) => addBars(nodes, 1004).columns[0];
  expect(add(node([0, 10, 0, 4], 1004, 0), node([0, 20, 0, 4], 4604, 3600))).toEqual([0, 30, 0, 8]);
  // Two seconds ahead, and so one second into a bar that we have not reached.
  expect(add(node([10, 0, 10, 3], 1006, 2))).toEqual([4, 6, 4, 9]);
  expect(add(node([10, 0, 0, 6], 1002, -2))).toEqual([6, 4, 0, 6]);
});

test('whatever the lead, aligning neither loses nor invents a request', () => {
  const counts = fc.array(fc.nat(5000), { minLength: 9, maxLength: 9 });
  const milliseconds = (max) => fc.integer({ min: -max, max }).map((amount) => amount / 1000);
  const check = (column, since, lead) => {
    const time = 1.7e9 + since;
    // The oldest bar may begin before the graph does.
    const [moved] = addBars([{ bars: { step: 5, columns: [[0, ...column]] }, time: time + lead, lead }], time).columns;
    expect([sum(moved), moved.every((amount) => Number.isInteger(amount) && amount >= 0)]).toEqual([sum(column), true]);
  };
  fc.assert(fc.property(counts, milliseconds(10_000), milliseconds(1e8), check), { seed: 1, numRuns: 2000 });
});

test('the report on Redis tells of eviction, holds no password, and does without INFO', async () => {
  const fleet = await fleetOf({});
  expect((await redisReport(fleet)).details).toMatchObject({ evicts: false, isReplica: false, memoryLimit: 0 });
  await redis.client.send('CONFIG', 'SET', 'maxmemory', 50_000_000, 'maxmemory-policy', 'allkeys-lru');
  const report = await redisReport(fleet);
  expect(report).toMatchObject({ address: `redis://127.0.0.1:${redis.port}`, details: { evicts: true } });
  await redis.client.send('ACL', 'SETUSER', 'default', '-info');
  expect(Object.keys(await redisReport(fleet))).toEqual(['address', 'prefix', 'isEncrypted', 'time']);
});
