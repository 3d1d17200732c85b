// One engine's life as a node: its commands, its own file, its disk and its name.
import fs from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { engineStatus, stopEngine } from '../../../server/index.ts';
import { isAlive } from '../../support/commands.ts';
import { findPeer } from '../../support/peers.ts';
import { freePort, isListening, takenPort } from '../../support/ports.ts';
import { FLEET_KEY } from '../../support/redis.ts';
import { run } from '../support/command.ts';
import { startFleet } from '../support/fleet.ts';
import { directoryRule } from '../support/site.ts';

const files = { 'www/a': 'old', 'new/a': 'new', 'own/a': 'own' };
const NEW = 'vserver!1!document_root = ROOT/new';
const body = async (node) => (await node.get('/a')).body;
const withKey = (more) => ({ env: { ...process.env, CTK_FLEET_KEY: FLEET_KEY, ...more } });
const names = async (fleet) => (await fleet.nodes()).map(({ name, state }) => `${name} ${state}`);

test.each([
  [['--fleet', 'redis://127.0.0.1:1'], { CTK_FLEET_KEY: '' }, 'A fleet needs its key'],
  [['-d', '--fleet', 'redis://127.0.0.1:1'], { CTK_FLEET_KEY: 'short' }, 'at least 32 characters'],
  [['--fleet', 'http://:hunter2@127.0.0.1:1'], {}, 'A Redis URL looks like'],
  [['--fleet', 'redis://127.0.0.1:1', '--node-name', 'a b'], {}, "A node's name has"],
  [['--node-name', 'web1'], {}, 'go with --fleet'],
])('%j is refused', async (args, env, message) => {
  const { code, output } = await run([...args, '-C', '/nonexistent/node.conf'], withKey(env));
  expect([code, output]).toEqual([1, expect.stringContaining(message)]);
  expect(output).not.toContain('hunter2');
});

describe.skipIf(!findPeer('redis'))('a node', () => {
  test('waits for its first revision, and waits again if that is not committed', async () => {
    await using cluster = await startFleet({ count: 1, files });
    const {
      fleet,
      nodes: [node],
    } = cluster;
    expect(node.output()).toContain('is waiting for a revision');
    expect(await run(['status', '-C', node.file])).toMatchObject({
      code: 0,
      output: expect.stringContaining('none yet'),
    });
    expect(await fleet.nodes()).toMatchObject([{ state: 'waiting', revision: undefined, isCurrent: false }]);
    expect(await fleet.current()).toBeUndefined();

    const result = await cluster.rollOut(`
      ${directoryRule(10, '/ready', 'handler = health\nhandler!source!1 = 1')}
      vserver!1!error_writer!type = exec
      vserver!1!error_writer!command = echo $$ > ROOT/logger.pid; exec cat > /dev/null
      source!1!type = host
      source!1!host = 127.0.0.1:${await freePort()}
      source!1!health = 1
      source!1!health!fails = 1`);
    expect(result).toMatchObject({ ok: false, nodes: [{ outcome: 'failed' }] });
    expect(await isListening(node.port)).toBe(false);
    await expect.poll(() => isAlive(Number(fs.readFileSync(`${cluster.root}/logger.pid`, 'utf8')))).toBe(false);
    expect(fs.readdirSync(node.folder)).toEqual(['runs-v1']);

    expect(await cluster.publish()).toMatchObject({ number: 1 });
    expect(await body(node)).toBe('old');
  });

  test('keeps its revision on disk, and passes over a copy that is damaged', async () => {
    await using cluster = await startFleet({ count: 1, files });
    const {
      redis,
      nodes: [node],
    } = cluster;
    await cluster.rollOut('', { note: 'Two\nlines\u2028 and é' });
    const kept = `${node.folder}/revision-v1.conf`;
    expect(fs.statSync(kept).mode & 0o777).toBe(0o600);
    expect(await run(['-t', '-C', kept])).toMatchObject({ code: 0 });

    redis.freeze();
    await node.restart();
    expect(await body(node)).toBe('old');
    fs.appendFileSync(kept, 'server!timeout = 1\n');
    await node.restart();
    expect(node.output()).toMatch(/edited or damaged.*is waiting/s);
    redis.thaw();
    await expect.poll(() => body(node)).toBe('old');
    await expect.poll(() => fs.readFileSync(kept, 'utf8')).not.toContain('timeout');

    fs.rmSync(node.folder, { recursive: true });
    fs.writeFileSync(node.folder, '');
    await cluster.gathered();
    const warning = { severity: 'warning', reason: expect.stringContaining('Revision 2 is not on the disk') };
    expect(await cluster.publish(NEW)).toMatchObject({ problems: [warning] });
    expect(await cluster.fleet.nodes()).toMatchObject([{ diskFault: warning.reason }]);
    await expect(node.restart()).rejects.toThrow('--fleet-dir');
  });

  test('that cannot catch up keeps its revision, says why, and follows once it can', async () => {
    await using cluster = await startFleet({ count: 2, files });
    const {
      fleet,
      nodes: [one, two],
    } = cluster;
    await cluster.publish();
    await expect(fleet.forget('web2')).rejects.toThrow('is running');
    await two.stop();
    one.writeOwn('server!bind!2 =');
    await run(['reload', '-C', one.file]);
    const taken = `server!bind!2!port = ${await takenPort()}\nserver!bind!2!interface = 127.0.0.1`;
    expect((await cluster.publish(`${NEW}\n${taken}`)).nodes).toMatchObject([
      { outcome: 'applied' },
      { outcome: 'away' },
    ]);

    // It takes a node that has the text to mend this.
    await cluster.redis.client.send('DEL', fleet.link.key('revision-text'));
    await two.start();
    const refusal = { number: 2, problems: [{ key: 'server!bind!2!port' }] };
    const second = async () => (await fleet.nodes())[1];
    await expect.poll(second).toMatchObject({ state: 'serving', revision: { number: 1 }, isCurrent: false, refusal });
    expect(await body(two)).toBe('old');
    expect((await run(['status', '-C', two.file])).output).toMatch(/Refused: +revision 2\n +server!bind!2!port/);

    two.writeOwn('server!bind!2 =');
    expect(await run(['reload', '-C', two.file])).toMatchObject({ code: 0 });
    expect(await body(two)).toBe('new');
    await expect.poll(async () => (await second()).refusal).toBeUndefined();

    await Promise.all([one.stop(), two.stop()]);
    expect((await cluster.rollOut()).problems).toMatchObject([
      { reason: expect.stringContaining('No node is running') },
    ]);
    await fleet.forget('web2');
    expect(await names(fleet)).toEqual(['web1 away']);
  });

  test('is told apart from another of its name, but not from its own former self', async () => {
    await using cluster = await startFleet({ count: 1, files });
    const {
      fleet,
      nodes: [first],
    } = cluster;
    await first.restart();
    expect(await names(fleet)).toEqual(['web1 waiting']);

    const twin = await cluster.addNode('web1');
    await cluster.gathered();
    expect((await cluster.publish('server!drain_time = 4')).nodes).toEqual([
      { name: 'web1', outcome: 'applied' },
      { name: expect.stringMatching(/^web1~\w{6}$/), outcome: 'applied' },
    ]);
    const stopping = first.stop();
    await expect.poll(() => names(fleet)).toContain('web1 draining');
    await stopping;
    await expect.poll(() => fleet.nodes()).toMatchObject([{ name: 'web1', addresses: [{ port: twin.port }] }]);
  });

  test('that was stopped leaves the list within minutes, as a container does for good, but one that was killed stays', async () => {
    await using cluster = await startFleet({ count: 2, files });
    const { fleet, redis, nodes } = cluster;
    await Promise.all([nodes[0].stop(), nodes[1].kill()]);
    expect(await names(fleet)).toContain('web1 away');

    const { link } = fleet;
    for (const { name } of nodes) {
      const said = link.open(`node ${name}`, await redis.client.send('HGET', link.key('nodes'), name));
      const aged = link.seal(`node ${name}`, { ...said, seenAt: said.seenAt - 11 * 60_000 });
      await redis.client.send('HSET', link.key('nodes'), name, aged);
    }
    expect(await names(fleet)).toEqual(['web2 away']);
    expect(await redis.client.send('HKEYS', link.key('nodes'))).toEqual(['web2']);
  });

  test("with another key serves what it had, and leaves the fleet's revision alone", async () => {
    await using cluster = await startFleet({ count: 1, files });
    const [node] = cluster.nodes;
    await cluster.publish();
    const args = [`--fleet-dir=${cluster.root}/copy`];
    fs.cpSync(node.folder, `${cluster.root}/copy`, { recursive: true });
    const stranger = await cluster.addNode('web2', { key: 'another key, which is also long enough', args });
    await cluster.gathered();

    expect((await cluster.publish(NEW)).problems).toMatchObject([
      { node: 'web2', reason: expect.stringContaining('another key') },
    ]);
    expect(await names(cluster.fleet)).toEqual(['web1 serving', 'web2 stranger']);
    await expect.poll(stranger.output).toContain('not signed');
    expect([await body(node), await body(stranger)]).toEqual(['new', 'old']);
    expect(node.output()).not.toContain('not signed');
  });

  test('runs in the background, watches its own file, and gives no program its secrets', async () => {
    await using cluster = await startFleet({ count: 1, files });
    const {
      redis,
      root,
      nodes: [first],
    } = cluster;
    await cluster.publish(`vserver!1!error_writer!type = exec
      vserver!1!error_writer!command = env > ROOT/env.tmp; mv ROOT/env.tmp ROOT/env; exec cat > /dev/null`);
    const secrets = new RegExp(`${FLEET_KEY}|${encodeURIComponent(redis.password)}`);
    if (process.platform === 'linux')
      expect(fs.readFileSync(`/proc/${first.pid}/cmdline`, 'utf8')).not.toMatch(secrets);
    await expect.poll(() => fs.existsSync(`${root}/env`)).toBe(true);
    await first.stop();
    fs.rmSync(`${root}/env`);

    const { file } = first;
    const command = (...args) => run([...args, '-C', file], withKey({ CTK_FLEET_URL: redis.url }));
    onTestFinished(() => stopEngine(file));
    const started = await command('-d', '--watch', '--node-name', 'web1');
    expect(started).toMatchObject({ code: 0, output: expect.stringMatching(/Node: +web1\n.*\n +Revision: +1\n/) });
    await expect.poll(() => fs.readFileSync(`${root}/env`, 'utf8')).toContain('PATH=');
    expect(
      fs.readFileSync(`${root}/env`, 'utf8') + fs.readFileSync(`${file}.log`, 'utf8') + started.output,
    ).not.toMatch(secrets);

    first.writeOwn('vserver!1!document_root = ROOT/own');
    await expect.poll(() => body(first)).toBe('own');
    expect(await command('-t')).toMatchObject({ code: 0 });
    first.writeOwn('server!timeout = soon');
    const refused = { code: 1, output: expect.stringContaining(`${file}:3: server!timeout`) };
    expect(await command('-t')).toMatchObject(refused);
    expect(await command('reload')).toMatchObject(refused);
    // A file that was refused holds up no rollout.
    await cluster.publish('server!keepalive = 0');
    expect(await body(first)).toBe('own');
    expect((await engineStatus(file)).node).toMatchObject({ name: 'web1', revision: 2, ownKeys: 3 });
    await stopEngine(file);
  });
});
