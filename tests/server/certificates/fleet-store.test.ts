// Own process: it fakes timers, and would catch those that other files have left running.
// Each node here is a supervisor's keeper with one worker's holdings, on a real Redis.
import { X509Certificate } from 'node:crypto';
import fs from 'node:fs';
import fc from 'fast-check';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Config } from '../../../ctk/config/index.ts';
import { findChallenge, postChallenge } from '../../../server/certificates/fleet/challenges.ts';
import { merge } from '../../../server/certificates/fleet/merge.ts';
import { Shelf } from '../../../server/certificates/fleet/shelf.ts';
import { Holdings } from '../../../server/certificates/holdings.ts';
import { CertificateKeeper } from '../../../server/certificates/keeper.ts';
import { isTimeToRetry } from '../../../server/certificates/schedule.ts';
import { compile } from '../../../server/config/compile.ts';
import { FleetLink } from '../../../server/fleet/link.ts';
import { Loader } from '../../../server/loader.ts';
import { Coordinator } from '../../../server/shared/coordinator.ts';
import { tempDir } from '../../support/files.ts';
import { findPeer } from '../../support/peers.ts';
import { FLEET_KEY, startRedis } from '../../support/redis.ts';
import {
  acmeSite,
  automaticSite,
  eventually,
  pebbleTest,
  startPebble,
  stored,
  takeOverTheClock,
} from '../support/pebble.ts';
import { configText } from '../support/site.ts';

const SHOP = automaticSite(2, 'shop.test');
const DAY = 86_400_000;
let redis: Awaited<ReturnType<typeof startRedis>>;
const log = () => vi.mocked(process.stderr.write).mock.calls.join('');

const configOf = (lines, folder) =>
  Config.parse(configText({ root: '/srv', port: 80 }, `${lines}\nserver!certificates_dir = ${folder}`));
const runtimeOf = (lines, folder) => compile(configOf(lines, folder)).runtime;

async function connect(key = FLEET_KEY) {
  const link = new FleetLink({ url: redis.url, key });
  onTestFinished(() => link.close());
  await link.redis.tried;
  return link;
}

async function startNode({ lines = SHOP, folder = tempDir({}), isAlone = false, link } = {}) {
  const fleet = isAlone ? undefined : (link ?? (await connect()));
  const holdings = new Holdings();
  const everShown = [];
  const ask = async (_question, delivery) => {
    holdings.take(delivery);
    everShown.push(...delivery.identities.map(([, { cert }]) => cert));
  };
  const keeper = new CertificateKeeper({ fleet, ask });
  onTestFinished(() => keeper.close());
  keeper.adopt(runtimeOf(lines, folder));
  holdings.take(await keeper.everything());
  const shown = () => [...holdings.identities.values()][0]?.cert;
  return {
    keeper,
    folder,
    link: fleet,
    shown,
    everShown,
    report: () => keeper.report()[0],
    root: async () => (await keeper.overview()).localRoot,
    /** Its certificate, once that is on its disk too and is not the given one. */
    certificate: (old) =>
      eventually(() => {
        expect(stored(folder, 'shop.test').issued.cert).toBe(shown());
        expect(shown()).not.toBe(old);
        return shown();
      }),
  };
}

/** A folder with a root and a certificate, as a server that ran alone leaves it. */
async function loneFolder() {
  const lone = await startNode({ isAlone: true });
  const cert = await lone.certificate();
  await lone.keeper.close();
  return { folder: lone.folder, cert, root: stored(lone.folder, '_root').cert };
}

function edit(folder, name, change) {
  const { file, ...record } = stored(folder, name);
  fs.writeFileSync(file, JSON.stringify(change(record)));
}

/** Like `takeOverTheClock`, but Redis's clock moves too. */
function takeOverEveryClock() {
  const spy = vi.spyOn(Shelf.prototype, 'now').mockImplementation(() => Date.now());
  onTestFinished(() => spy.mockRestore());
  return takeOverTheClock();
}

const makeDue = (folder) => edit(folder, 'shop.test', (old) => ({ ...old, issued: { ...old.issued, renewAt: 1 } }));
const keyOf = (...parts) => redis.client.key('fleet', 'certificates', ...parts);
const RECORD = () => keyOf('record', 'local/shop.test');
const isUnder = (root, cert) => new X509Certificate(cert).verify(new X509Certificate(root).publicKey);
const locks = () => redis.client.send('KEYS', keyOf('lock', '*'));

describe.skipIf(!findPeer('redis'))('certificates in a fleet', () => {
  beforeAll(async () => {
    redis = await startRedis();
  });
  afterAll(() => redis.stop());
  beforeEach(async () => {
    await redis.client.send('FLUSHALL');
    const spy = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    return () => spy.mockRestore();
  });

  test('nodes share one root and one certificate, sealed, and each takes up a renewal', async () => {
    const nodes = await Promise.all([startNode(), startNode(), startNode()]);
    const everywhere = async (old) => [...new Set(await Promise.all(nodes.map((node) => node.certificate(old))))];
    const [first, ...others] = await everywhere();
    expect(others).toEqual([]);
    for (const { folder } of nodes) {
      const { cert, file } = await eventually(() => stored(folder, '_root'));
      expect(isUnder(cert, first)).toBe(true);
      expect(fs.statSync(file).mode & 0o777).toBe(0o600);
    }
    for (const sealed of await redis.client.send('MGET', RECORD(), keyOf('record', 'local/_root'))) {
      expect(`${sealed} ${Buffer.from(sealed.slice(3), 'base64url')}`).not.toMatch(/BEGIN|renewAt|key"/);
    }

    makeDue(nodes[0].folder);
    nodes[0].link.redis.emit('up');
    expect(await everywhere(first)).toHaveLength(1);
  });

  test("a lone server's folder is taken in while a revision is only checked, so the first to swap orders nothing", async () => {
    const { folder, cert, root } = await loneFolder();
    const coordinator = new Coordinator({ fleet: await connect() });
    // It names a folder, which a worker may not.
    await expect(coordinator.callByName('certificates', 'offer')).rejects.toThrow('There is no shared call');
    const loader = new Loader({ prepare: async () => [], discard() {} }, { probe: async () => [] }, coordinator);
    await loader.check(configOf(SHOP, folder));
    const first = await startNode();
    expect([first.shown(), await first.root()]).toEqual([cert, root]);
  });

  test('a root in use outranks one just made, a later one does not, and no key is lost', async () => {
    const [early, late] = [await loneFolder(), await loneFolder()];
    const fresh = await startNode();
    await fresh.certificate();
    const made = await fresh.root();
    const nodes = [fresh, await startNode(early)];
    await eventually(async () => expect(await fresh.root()).toBe(early.root));
    nodes.push(await startNode(late));

    await eventually(async () => {
      expect(new Set(await Promise.all(nodes.map((node) => node.root())))).toEqual(new Set([early.root]));
      expect(new Set(nodes.map((node) => node.shown())).size).toBe(1);
      expect(isUnder(early.root, fresh.shown())).toBe(true);
    });
    const keptIn = (folder) =>
      eventually(() => {
        const name = fs.readdirSync(`${folder}/local`).find((each) => /^_root\.replaced-\w+\.json$/.test(each));
        return JSON.parse(fs.readFileSync(`${folder}/local/${name}`, 'utf8'));
      });
    expect(await keptIn(fresh.folder)).toMatchObject({ cert: made, key: expect.stringContaining('PRIVATE KEY') });
    expect(await keptIn(late.folder)).toMatchObject({ cert: late.root });
    expect(log()).toContain("The fleet has another local/_root. This node's own is kept as");
  });

  test("a joining server's later certificate is not served by the rest, whose clients do not trust its root", async () => {
    const [early, late] = [await loneFolder(), await loneFolder()];
    const veteran = await startNode(early);
    await eventually(async () => expect(await redis.client.send('EXISTS', RECORD())).toBe(1));
    const joiner = await startNode(late);
    expect(isUnder(early.root, await joiner.certificate(late.cert))).toBe(true);
    await eventually(() => expect(veteran.shown()).toBe(joiner.shown()));
    expect(veteran.everShown).not.toContain(late.cert);
  });

  test('an old, forged or misplaced record changes nothing, and is replaced', async () => {
    const wait = takeOverTheClock();
    const { folder, cert: first } = await loneFolder();
    await new CertificateKeeper({ fleet: await connect() }).offer(runtimeOf(SHOP, folder));
    const old = await redis.client.send('GET', RECORD());
    makeDue(folder);
    const node = await startNode({ folder });
    const second = await node.certificate(first);
    await eventually(async () => expect(await locks()).toEqual([]));

    const stranger = await connect('another key, which is long enough too');
    const copy = { issued: { ...stored((await loneFolder()).folder, 'shop.test').issued, issuedAt: 2 ** 50 } };
    const inRedis = async () => node.link.open('certificate local/shop.test', await redis.client.send('GET', RECORD()));
    for (const [command, value] of [
      ['SET', old],
      ['SET', stranger.seal('certificate local/shop.test', { version: 1, copy })],
      ['SET', node.link.seal('certificate local/other.test', { version: 1, copy })],
      ['LPUSH', 'a list'],
    ]) {
      await redis.client.evaluate(
        `redis.call('DEL', KEYS[1]) redis.call(ARGV[1], KEYS[1], ARGV[2])`,
        [RECORD()],
        [command, value],
      );
      for (let round = 0; round < 12; round++) wait();
      await eventually(async () => expect((await inRedis()).copy.issued.cert).toBe(second));
      expect(node.shown()).toBe(second);
    }
    expect(log().match(/Ignored what Redis has for local\/shop.test/g)).toHaveLength(1);
  });

  test('an emptied Redis is filled again, and a new node waits for that rather than order', async () => {
    const veteran = await startNode(await loneFolder());
    await eventually(async () => expect(await redis.client.send('EXISTS', RECORD())).toBe(1));
    const [cert, root] = [veteran.shown(), await veteran.root()];
    await redis.client.send('FLUSHALL');
    const fresh = await startNode();
    expect([await fresh.certificate(), await fresh.root()]).toEqual([cert, root]);
  });

  test('a node starts on its disk while Redis is frozen', async () => {
    const [{ folder, cert }, link] = [await loneFolder(), await connect()];
    const names = Array.from({ length: 20 }, (_, index) => `n${index}.test`);
    redis.freeze();
    const lines = automaticSite(2, 'shop.test', `domains = ${names},shop.test`);
    const node = await startNode({ folder, link, lines }).finally(redis.thaw);
    expect(node.shown()).toBe(cert);
    // It did not wait for the connection to be given up.
    expect(link.redis.fault).toBeUndefined();
  });

  test('a renewal waits for Redis and says so, until the last tenth, and the result is shared later', async () => {
    const wait = takeOverEveryClock();
    const { folder, cert } = await loneFolder();
    await redis.kill();
    const node = await startNode({ folder });
    const newcomer = await startNode();
    wait(5);
    const failure = { type: 'fleet', reason: expect.stringMatching(/^Redis at .* is away/) };
    await eventually(() => expect(node.report()).toMatchObject({ isOrdering: false, failure }));
    wait(1);
    await new Promise(setImmediate);
    expect(log()).not.toContain('is running out');
    expect(node.shown()).toBe(cert);

    wait(0.5);
    const renewed = await node.certificate(cert);
    expect(node.report().failure).toBeUndefined();
    expect(newcomer.shown()).toBeUndefined();
    expect(newcomer.report()).toMatchObject({ failure });

    await redis.restart();
    expect(await newcomer.certificate()).toBe(renewed);
    expect(newcomer.report().failure).toBeUndefined();
  });

  test('a lock that is never free does not let a certificate expire', async () => {
    const wait = takeOverEveryClock();
    const { folder, cert } = await loneFolder();
    await redis.client.send('SET', keyOf('lock', 'local/shop.test'), 'for ever');
    wait(6.5);
    const node = await startNode({ folder });
    await eventually(() => {
      wait(0.02);
      expect(log()).toContain('is running out, so this node orders it without the others');
    });
    expect(isUnder(await node.root(), await node.certificate(cert))).toBe(true);
  });

  test("a node that cannot write its folder says so once, and serves the fleet's certificate", async () => {
    const { folder, cert } = await loneFolder();
    await startNode({ folder });
    const node = await startNode({ folder: `${tempDir({ file: '' })}/file/store` });
    await eventually(() => expect([node.shown(), node.report().failure]).toEqual([cert, undefined]));
    expect(log().match(/keeps no copy of local\/shop\.test\. .*not a directory/g)).toHaveLength(1);
  });

  test("a node goes by Redis's clock, not by its own", async () => {
    const now = Date.now();
    takeOverTheClock()(400);
    const node = await startNode();
    const { validTo } = new X509Certificate(await node.certificate());
    expect((Date.parse(validTo) - now) / DAY).toBeCloseTo(7, 1);
    expect(node.report().isOrdering).toBe(false);
  });

  test("a local certificate from when Redis's clock ran ahead is replaced once that is put right", async () => {
    const ahead = vi.spyOn(Shelf.prototype, 'now').mockImplementation(() => Date.now() + 400 * DAY);
    onTestFinished(() => ahead.mockRestore());
    const wait = takeOverTheClock();
    const { folder, cert, root } = await loneFolder();
    const node = await startNode({ folder });
    const early = await node.certificate(cert);
    ahead.mockRestore();
    wait();
    const mended = await node.certificate(early);
    expect(Date.parse(new X509Certificate(mended).validFrom)).toBeLessThan(Date.now());
    expect([isUnder(root, mended), node.report().isOrdering]).toEqual([true, false]);
  });

  test('a renewal or a retry that such a clock put off does not let a certificate expire', async () => {
    const wait = takeOverEveryClock();
    const { folder, cert } = await loneFolder();
    const renewAt = Date.now() + 400 * DAY;
    edit(folder, 'shop.test', (old) => ({ ...old, issued: { ...old.issued, renewAt } }));
    const node = await startNode({ folder });
    expect(node.report().isOrdering).toBe(false);
    wait(5.5);
    await node.certificate(cert);
    expect([0, 7, 400].map((days) => isTimeToRetry(days * DAY, 0))).toEqual([true, false, true]);
  });

  test.each([
    ['a damaged file', 'shop.test', (old) => ({ ...old, issued: { ...old.issued, key: 'no', issuedAt: 2 ** 50 } })],
    ['a damaged root', '_root', (old) => ({ ...old, cert: 'no', since: 1 })],
    ['a newer version', 'shop.test', (old) => ({ ...old, version: 2 })],
  ])("%s on one node is left alone, and the node serves the fleet's certificate", async (_what, name, change) => {
    const [good, bad] = [await loneFolder(), await loneFolder()];
    await new CertificateKeeper({ fleet: await connect() }).offer(runtimeOf(SHOP, good.folder));
    if (name === '_root') fs.rmSync(stored(bad.folder, 'shop.test').file);
    edit(bad.folder, name, change);
    const before = stored(bad.folder, name);
    const node = await startNode(bad);
    await eventually(async () => expect([node.shown(), await node.root()]).toEqual([good.cert, good.root]));
    expect(stored(bad.folder, name)).toEqual(before);
    expect(log()).toContain(`This node keeps no copy of local/${name}.`);
  });

  test('a record of a newer version in Redis is reported, and not overwritten', async () => {
    const sealed = (await connect()).seal('certificate local/shop.test', { version: 2 });
    await redis.client.send('SET', RECORD(), sealed);
    const node = await startNode();
    await eventually(() => expect(node.report().failure.reason).toContain('version 2, which this server cannot read'));
    expect(await redis.client.send('GET', RECORD())).toBe(sealed);
  });

  test('a challenge is found until it is withdrawn, and not if it is moved or put back later', async () => {
    const [one, two] = [await connect(), await connect()];
    const challenge = { type: 'http-01', path: '/a', answer: 'proof' };
    const withdraw = await postChallenge(one, challenge, Date.now());
    expect(await findChallenge(two, '/a')).toEqual(challenge);
    await redis.client.send('COPY', keyOf('challenge', '/a'), keyOf('challenge', '/b'));
    expect(await findChallenge(two, '/b')).toBeUndefined();
    withdraw();
    expect(await findChallenge(one, '/a')).toBeUndefined();
    await postChallenge(one, challenge, Date.now() - DAY);
    expect(await findChallenge(two, '/a')).toBeUndefined();
  });

  pebbleTest('a failure pauses every node, and so does the failure of a retry that all were asked for', async () => {
    const wait = takeOverEveryClock();
    const pebble = await startPebble();
    await pebble.breakName('shop.test');
    const lines = pebble.lines + acmeSite(2, 'shop.test', 'challenge = http-01');
    const nodes = await Promise.all([startNode({ lines }), startNode({ lines }), startNode({ lines })]);
    const allHaveFailed = (count) =>
      eventually(async () => {
        for (const { folder } of nodes) expect(stored(folder, 'shop.test').failure.count).toBe(count);
        wait();
        expect(nodes.map((node) => node.report().isOrdering)).not.toContain(true);
        expect(await locks()).toEqual([]);
        expect(pebble.orderCount()).toBe(count);
      });
    await allHaveFailed(1);
    nodes.push(await startNode({ lines }));
    expect(nodes[3].report()).toEqual(nodes[0].report());

    // When the pause ends, the one that failed lets the others go first.
    const now = Date.now();
    vi.setSystemTime(nodes[0].report().nextOrderAt);
    expect(nodes.filter((node) => node.report().isOrdering)).toHaveLength(3);
    vi.setSystemTime(now);

    for (const { keeper, report } of nodes) expect(keeper.retry(report().id)).toBe(true);
    await allHaveFailed(2);
    expect(new Set(nodes.map(({ folder }) => stored(folder, '_account').key)).size).toBe(1);
  });

  pebbleTest('a holder that loses its lock gives up, and another takes over when the lock is free', async () => {
    const wait = takeOverTheClock();
    const pebble = await startPebble();
    const withWait = (seconds) => ({
      lines:
        pebble.lines + acmeSite(2, 'shop.test', `challenge = dns-01\ndns_hook = ${pebble.hook}\ndns_wait = ${seconds}`),
    });
    const holder = await startNode(withWait(600));
    await eventually(() => expect(pebble.hookCalls()).toHaveLength(1));
    const other = await startNode(withWait(0));

    // As a node that has died leaves it.
    const [lock] = await locks();
    await redis.client.send('SET', lock, 'a dead node', 'PX', 60_000);
    wait();
    await eventually(() => expect(holder.report().failure.reason).toBe('The order lost its lock in Redis.'));
    expect(pebble.hookCalls()).toEqual(['present _acme-challenge.shop.test.', 'cleanup _acme-challenge.shop.test.']);
    expect(other.report()).toMatchObject({ isOrdering: true, failure: undefined });

    await redis.client.send('PEXPIRE', lock, 1);
    await eventually(() => {
      wait();
      expect(other.shown()).toBeDefined();
    });
    expect(await holder.certificate()).toBe(other.shown());
    expect(holder.report().failure).toBeUndefined();
    expect(pebble.orderCount()).toBe(2);
  });
});

test('copies come to the same end in any order, however often each is seen', () => {
  const time = fc.integer({ min: 1, max: 4 });
  const issued = fc.record({ issuedAt: time, letter: fc.constantFrom('a', 'b') }).map(({ issuedAt, letter }) => {
    return { cert: `${letter}${issuedAt}`, key: letter, issuedAt, renewAt: issuedAt + 1 };
  });
  const failure = fc.record({ at: time, count: time });
  const copies = {
    'local/shop.test': fc.record({ issued, failure }, { requiredKeys: [] }),
    'local/_root': fc.record({ key: fc.constantFrom('a', 'b', 'c'), since: time }, { requiredKeys: ['key'] }),
  };
  for (const [id, copy] of Object.entries(copies)) {
    const endOf = (all) => all.reduce((best, next) => merge(id, best, next), undefined);
    const converges = (all) => void expect(endOf([...all.toReversed(), ...all])).toEqual(endOf(all));
    fc.assert(fc.property(fc.array(copy, { minLength: 1, maxLength: 5 }), converges), { seed: 10, numRuns: 300 });
  }
});
