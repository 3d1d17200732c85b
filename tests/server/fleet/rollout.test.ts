// Three real engines and a real Redis, with a password and TLS. Each test leaves all three on one revision.
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { Config } from '../../../ctk/config/index.ts';
import { Fleet } from '../../../server/index.ts';
import { findPeer } from '../../support/peers.ts';
import { freePort, takenPort } from '../../support/ports.ts';
import { startLoad } from '../support/client.ts';
import { childrenOf, run } from '../support/command.ts';
import { startFleet } from '../support/fleet.ts';
import { directoryRule } from '../support/site.ts';

const NEW = 'vserver!1!document_root = ROOT/new';
const SLOW = { timeout: 30_000 };

describe.skipIf(!findPeer('redis') || !findPeer('openssl'))('a fleet of three', () => {
  let cluster: Awaited<ReturnType<typeof startFleet>>;
  let { fleet, nodes, redis, rollOut, publish } = {};
  let number: number;

  const key = (...parts) => fleet.link.key(...parts);
  const bodies = (some = nodes) => Promise.all(some.map(async (node) => (await node.get('/a')).body));
  const outcomes = (result) => result.nodes.map(({ outcome }) => outcome);
  const standings = async () => (await fleet.nodes()).map((each) => `${each.state} ${each.revision?.number}`);
  const allServe = (wanted) => expect.poll(standings, SLOW).toEqual(Array(3).fill(`serving ${wanted}`));
  const copy = (...names) => Promise.all(names.map((name) => redis.client.send('GET', key(name))));
  const putBack = (names, values) => redis.client.send('MSET', ...names.flatMap((name, at) => [key(name), values[at]]));
  /** Spares the test the wait for a dead node's name to expire. */
  const expire = (node) => redis.client.send('DEL', key('alive', node.name));
  /** Resolves when each node has looked at Redis since now. */
  const afterALook = async () => {
    const seen = async () => (await fleet.nodes()).map(({ lastSeen }) => Date.parse(lastSeen));
    await redis.client.send('PUBLISH', key('rollout-news'), '');
    const since = Math.max(...(await seen())) + 1000;
    await expect.poll(async () => Math.min(...(await seen()))).toBeGreaterThan(since);
  };
  /** Options for a rollout that call `act` once, when the first node has passed and the rest are told to swap. */
  const atTheRest = (act) => {
    let hasActed = false;
    const onProgress = ({ step }) => {
      if (step !== 'rest' || hasActed) return;
      hasActed = true;
      act();
    };
    return { onProgress, watchSeconds: 0.5 };
  };
  const giveOwn = async (node, lines) => {
    node.writeOwn(lines);
    expect(await run(['reload', '-C', node.file])).toMatchObject({ code: 0 });
  };

  beforeAll(async () => {
    cluster = await startFleet({ tls: true, files: { 'www/a': 'old', 'new/a': 'new', 'www/in/a': '' } });
    ({ fleet, nodes, redis, rollOut, publish } = cluster);
  });
  afterAll(() => cluster.stop());
  beforeEach(async () => {
    ({ number } = await publish());
  });

  test('an apply reaches one node, then all three, under load and with no failed request', async () => {
    const loads = nodes.map(({ port }) => startLoad(port, '/a'));
    const seen = [];
    const result = await rollOut(NEW, { note: 'Move', watchSeconds: 0.3, onProgress: (each) => seen.push(each) });
    expect(await bodies()).toEqual(['new', 'new', 'new']);
    for (const stop of loads) expect(await stop()).toEqual(['200 new', '200 old']);

    expect(result).toMatchObject({ ok: true, number: number + 1, problems: [] });
    expect(outcomes(result)).toEqual(['applied', 'applied', 'applied']);
    expect([...new Set(seen.map(({ step }) => step))]).toEqual(['checking', 'first', 'rest', 'committing']);
    expect(outcomes(seen.findLast(({ step }) => step === 'first'))).toEqual(['swapped', 'checked', 'checked']);
    const digest = fleet.digestOf(Config.parse(`# A comment\n${cluster.text(NEW)}`));
    expect(await fleet.current()).toMatchObject({ number: number + 1, digest, note: 'Move' });
    const described = { state: 'serving', isCurrent: true, revision: { digest }, obstacles: [] };
    expect(await fleet.nodes()).toMatchObject(
      nodes.map(({ name, port }) => ({ ...described, name, addresses: [{ port }] })),
    );
  });

  test('a revision that one node cannot load is served by none, and the problem names the node and the key', async () => {
    const log = (file) =>
      `vserver!1!logger = combined\nvserver!1!logger!access!type = file\nvserver!1!logger!access!filename = ${file}`;
    const [mine, lost] = [`${nodes[1].home}/logs`, 'vserver!1!logger!access!filename'];
    fs.mkdirSync(mine);
    await publish(log('ROOT/access.log'));
    await giveOwn(nodes[1], `${lost} = ${mine}/access.log`);
    fs.rmSync(mine, { recursive: true });
    fs.writeFileSync(mine, '');
    const stop = startLoad(nodes[0].port, '/a');

    const result = await rollOut(`${NEW}\n${log('ROOT/other.log')}`);
    expect(result.ok).toBe(false);
    expect(outcomes(result)).toEqual(['unchanged', 'refused', 'unchanged']);
    expect(result.problems).toMatchObject([
      { node: 'web2', severity: 'error', host: true, key: lost, file: nodes[1].file, line: 3 },
      { node: 'web2', severity: 'warning', key: lost, reason: expect.stringContaining('has no effect there') },
    ]);
    expect(await stop()).toEqual(['200 old']);
    await allServe(number + 1);
    await giveOwn(nodes[1], '');
  });

  test('a port that is taken is found by the check', async () => {
    const port = await takenPort();
    const result = await rollOut(`server!bind!2!port = ${port}\nserver!bind!2!interface = 127.0.0.1`);
    expect(outcomes(result)).toEqual(['refused', 'refused', 'refused']);
    expect(result.problems[0]).toMatchObject({ node: 'web1', key: 'server!bind!2!port', line: expect.any(Number) });
  });

  test('if the last node fails to swap, all go back with no failed request, and the orders cannot be replayed', async () => {
    const port = await freePort();
    const second = `server!bind!2!port = ${port}\nserver!bind!2!interface = 127.0.0.1`;
    // The third node alone keeps the new port, which is taken between its check and its swap.
    await Promise.all(nodes.slice(0, 2).map((node) => giveOwn(node, 'server!bind!2 =')));
    const rival = net.createServer();
    onTestFinished(() => void rival.close());
    const loads = nodes.map((node) => startLoad(node.port, '/a'));
    let orders: Promise<string[]>;
    const onProgress = ({ step }) => {
      if (step !== 'first' || orders) return;
      rival.listen(port, '127.0.0.1');
      orders = copy('trial', 'trial-text');
    };

    const result = await rollOut(`${NEW}\n${second}`, { onProgress, watchSeconds: 0.3 });
    expect(outcomes(result)).toEqual(['restored', 'restored', 'failed']);
    expect(result.problems).toMatchObject([{ node: 'web3', key: 'server!bind!2!port' }]);
    expect(await bodies()).toEqual(['old', 'old', 'old']);
    expect(await loads[0]()).toEqual(['200 new', '200 old']);
    expect((await loads[1]()).filter((answer) => answer !== '200 new')).toEqual(['200 old']);
    expect(await loads[2]()).toEqual(['200 old']);
    expect(await fleet.current()).toMatchObject({ number });

    await once(rival.close(), 'close');
    await putBack(['trial', 'trial-text'], await orders);
    await afterALook();
    expect(await bodies()).toEqual(['old', 'old', 'old']);
    await Promise.all(nodes.slice(0, 2).map((node) => giveOwn(node, '')));
  });

  test('a revision that leaves the first node unready goes no further', async () => {
    const result = await rollOut(`${NEW}
      ${directoryRule(10, '/ready', 'handler = health\nhandler!source!1 = 1')}
      source!1!type = host
      source!1!host = 127.0.0.1:${await freePort()}
      source!1!health = 1
      source!1!health!interval = 1`);
    expect(outcomes(result)).toEqual(['failed', 'unchanged', 'unchanged']);
    expect(result.problems).toMatchObject([{ node: 'web1', reason: expect.stringMatching(/not ready.*sources/) }]);
    expect(await bodies()).toEqual(['old', 'old', 'old']);
  });

  test('a revision under which a worker dies goes no further', async () => {
    // Looked up now, since `ps` may take much of the watch.
    const [worker] = childrenOf(nodes[0].pid);
    const onProgress = (progress) => {
      if (progress.step === 'first' && outcomes(progress)[0] === 'swapped') process.kill(worker, 'SIGKILL');
    };
    const result = await rollOut(NEW, { onProgress, watchSeconds: 2 });
    expect(outcomes(result)).toEqual(['failed', 'unchanged', 'unchanged']);
    expect(result.problems).toContainEqual(
      expect.objectContaining({ reason: expect.stringContaining('a worker died') }),
    );
    expect(await bodies()).toEqual(['old', 'old', 'old']);
  });

  test('a node that dies midway sends the rest back, and restarts on the old revision', async () => {
    const die = async () => {
      // The rollout waits for the third, so it cannot end before the death is known.
      nodes[2].signal('SIGSTOP');
      await nodes[0].kill();
      await expire(nodes[0]).finally(() => nodes[2].signal('SIGCONT'));
    };
    const result = await rollOut(NEW, atTheRest(die));
    expect(outcomes(result)).toEqual(['silent', 'restored', 'restored']);
    await nodes[0].start();
    expect(await bodies()).toEqual(['old', 'old', 'old']);
  });

  test('if the first node is stopped on trial, another goes first, and the rollout succeeds', async () => {
    let stopped: Promise<void>;
    const firsts = [];
    const onProgress = (progress) => {
      if (progress.step !== 'first') return;
      firsts.push(outcomes(progress).join());
      stopped ??= nodes[0].stop();
    };
    const result = await rollOut(NEW, { onProgress, watchSeconds: 1.5 });
    await stopped;
    await nodes[0].start();
    expect(result).toMatchObject({ ok: true, problems: [] });
    expect(outcomes(result)).toEqual(['away', 'applied', 'applied']);
    expect(firsts).toContain('away,swapped,checked');
    await allServe(number + 1);
  });

  test('a node that was killed a moment before a rollout is waited out, and fails nothing', async () => {
    await nodes[2].kill();
    await redis.client.send('PEXPIRE', key('alive', 'web3'), 1500);
    const result = await rollOut(NEW);
    await nodes[2].start();
    expect(result).toMatchObject({ ok: true, problems: [] });
    expect(outcomes(result)).toEqual(['applied', 'applied', 'away']);
    await allServe(number + 1);
  });

  test('killing Redis, then a node, loses no request on the others, and all converge afterwards', async () => {
    const loads = nodes.slice(0, 2).map(({ port }) => startLoad(port, '/a'));
    await redis.kill();
    await expect.poll(() => fleet.fault).toBeDefined();
    expect(await rollOut(NEW)).toMatchObject({ ok: false, problems: [{ reason: expect.stringContaining('is away') }] });
    await nodes[2].restart();
    expect(await bodies()).toEqual(['old', 'old', 'old']);
    await nodes[2].kill();
    for (const stop of loads) expect(await stop()).toEqual(['200 old']);

    await redis.restart();
    await cluster.gathered();
    await expect.poll(async () => fleet.link.open('revision', (await copy('revision'))[0])).toMatchObject({ number });
    expect(await rollOut(NEW)).toMatchObject({ ok: true, number: number + 1 });
    await nodes[2].start();
    expect(await bodies()).toEqual(['new', 'new', 'new']);
    await allServe(number + 1);
  });

  test('when Redis dies midway, every node goes back', async () => {
    const result = await rollOut(
      NEW,
      atTheRest(() => redis.kill()),
    );
    expect(result).toMatchObject({ ok: false, problems: [{ reason: expect.stringContaining('is away') }] });
    expect(await bodies([nodes[0]])).toEqual(['new']);
    await redis.restart();
    await cluster.gathered();
    await allServe(number);
    expect(await bodies()).toEqual(['old', 'old', 'old']);
  });

  test('when Redis is emptied midway, every node goes back, and none is blamed', async () => {
    const result = await rollOut(
      NEW,
      atTheRest(() => redis.client.send('FLUSHALL')),
    );
    expect(result).toMatchObject({ ok: false, problems: [{ reason: expect.stringContaining('Redis was emptied') }] });
    await allServe(number);
    expect(await bodies()).toEqual(['old', 'old', 'old']);
  });

  test('a rollout replaces only a revision that it was told of, and none is too large for Redis to hand out', async () => {
    const config = Config.parse(cluster.text(NEW));
    expect(await fleet.rollOut(config, { replaces: ['another digest'] })).toMatchObject({
      ok: false,
      problems: [{ reason: `Revision ${number} was rolled out meanwhile.` }],
    });
    const large = config.set('vserver!1!nick', '"'.repeat(6 * 2 ** 20));
    expect((await fleet.rollOut(large)).problems).toMatchObject([{ reason: expect.stringContaining('at most 10 MB') }]);
    expect(await bodies()).toEqual(['old', 'old', 'old']);
  });

  test('when the admin dies midway, every node goes back by itself, even if Redis keeps the orders', async () => {
    const doomed = new Fleet(cluster.options);
    const die = () => {
      doomed.close();
      void redis.client.send('PERSIST', key('trial'));
    };
    await doomed.rollOut(Config.parse(cluster.text(NEW)), atTheRest(die));
    await expect.poll(bodies).toEqual(['new', 'new', 'new']);
    expect((await rollOut()).problems).toMatchObject([{ reason: 'Another rollout is under way.' }]);

    await expect.poll(bodies, { ...SLOW, interval: 300 }).toEqual(['old', 'old', 'old']);
    expect(await copy('trial')).not.toEqual([null]);
    await fleet.recover();
    expect(await copy('trial')).toEqual([null]);
    expect(await fleet.current()).toMatchObject({ number });
  });

  test('when Redis dies at the commit and comes back from an old snapshot, the commit is made again', async () => {
    await redis.client.send('SAVE');
    const [folder] = Object.values(await redis.client.send('CONFIG', 'GET', 'dir'));
    onTestFinished(() => fs.rmSync(`${folder}/dump.rdb`));
    let restarted: Promise<unknown>;
    const onProgress = ({ step }) => {
      if (step === 'committing') restarted ??= redis.kill().then(redis.restart);
    };
    expect(await rollOut(NEW, { onProgress })).toMatchObject({ ok: true, number: number + 1 });
    await restarted;
    await allServe(number + 1);
    expect(await bodies()).toEqual(['new', 'new', 'new']);
  });

  test('an admin that has lost its lock commits nothing', async () => {
    const onProgress = ({ step }) => step === 'committing' && fleet.link.redis.send('DEL', key('rollout-lock'));
    const result = await rollOut(NEW, { onProgress });
    expect(result).toMatchObject({ ok: false, problems: [{ reason: expect.stringContaining('lost its lock') }] });
    expect(await fleet.current()).toMatchObject({ number });
    expect(await bodies()).toEqual(['old', 'old', 'old']);
  });

  test('a revision that is unsigned, signed with another key, or put back from the past is ignored and replaced', async () => {
    const names = ['revision', 'revision-text'];
    const past = await copy(...names);
    await publish(NEW);
    const stranger = new Fleet({ ...cluster.options, key: 'another key, which is also long enough' });
    onTestFinished(() => stranger.close());
    const text = cluster.text();
    const heading = { ...fleet.link.open('revision', past[0]), number: 999, stamp: Date.now() * 2 };
    const forged = [stranger.link.seal('revision', heading), stranger.link.seal('revision-text', text)];

    for (const values of [[JSON.stringify(heading), text], forged, past]) {
      await putBack(names, values);
      expect(await fleet.current()).toMatchObject({ number: number + 1 });
      await redis.client.send('PUBLISH', key('rollout-news'), '');
      const stored = async () => fleet.link.open('revision', (await copy('revision'))[0]);
      await expect.poll(stored).toMatchObject({ number: number + 1 });
      expect(await bodies()).toEqual(['new', 'new', 'new']);
    }
    const output = () => nodes.map((node) => node.output()).join('');
    await expect.poll(output).toContain('not signed');
    await expect.poll(output).toContain(`Redis had the older revision ${number}.`);
  });

  test.skipIf(process.getuid() !== 0)(
    'workers that give up root are replaced, and replaced again on the way back',
    async () => {
      fs.chmodSync(cluster.root, 0o755);
      const loads = nodes.map(({ port }) => startLoad(port, '/a'));
      const onProgress = ({ step }) => step === 'committing' && fleet.link.redis.send('DEL', key('rollout-lock'));
      const result = await rollOut(`${NEW}\nserver!user = nobody`, { onProgress, watchSeconds: 0.2 });
      expect(outcomes(result)).toEqual(['restored', 'restored', 'restored']);
      expect(await bodies()).toEqual(['old', 'old', 'old']);
      for (const stop of loads) expect(await stop()).toEqual(['200 new', '200 old']);
    },
  );

  test('a rate limit counts across the engines', async () => {
    await publish(directoryRule(10, '/in', 'match!final = 0\nrate_limit!requests = 4\nrate_limit!period = 3600'));
    const statuses = [];
    for (const node of [...nodes, ...nodes]) statuses.push((await node.get('/in/a')).status);
    expect(statuses).toEqual([200, 200, 200, 200, 429, 429]);
  });

  test('Redis holds nothing that can be read, and a mistake reaches no node', async () => {
    expect(
      JSON.stringify([await copy('revision', 'revision-text'), await redis.client.send('HVALS', key('nodes'))]),
    ).not.toMatch(/vserver|digest/);
    expect(await rollOut('server!timeout = soon')).toMatchObject({
      ok: false,
      nodes: [],
      problems: [{ key: 'server!timeout' }],
    });
    await expect(rollOut('', { watchSeconds: Number.NaN })).rejects.toThrow('from 0 to 120');
  });
});
