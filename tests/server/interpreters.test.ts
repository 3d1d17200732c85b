import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { compile } from '../../server/config/compile.ts';
import { checkConfig } from '../../server/index.ts';
import { revisionOf } from '../../server/interpreters/revision.ts';
import { Coordinator } from '../../server/shared/coordinator.ts';
import { isAlive } from '../support/commands.ts';
import { backendLines, startHttpBackend } from './support/backends.ts';
import { open } from './support/client.ts';
import { startServer } from './support/command.ts';
import { configText, newPlace, startSite } from './support/site.ts';

const NOBODY = Number(execFileSync('id', ['-u', 'nobody']));
const isRoot = process.getuid() === 0;

/** An HTTP server with a child. It describes itself, and holds `/hold` open until the file `go` exists. */
const APPLICATION = `
  const fs = require('fs');
  const child = require('child_process').spawn('sleep', ['60'], { stdio: 'ignore' });
  console.log('started');
  fs.rmSync(__dirname + '/app.sock', { force: true });
  require('http').createServer(({ url }, response) => {
    response.flushHeaders();
    const answer = () => url === '/hold' && !fs.existsSync(__dirname + '/go')
      ? setTimeout(answer, 20)
      : response.end(JSON.stringify({ pids: [process.pid, child.pid], env: process.env }));
    answer();
  }).listen(__dirname + '/app.sock');`;

const files = { 'app.cjs': APPLICATION };

function lines(extra = '') {
  return `${backendLines('proxy', 'ROOT/app.sock')}
    source!1!type = interpreter
    source!1!interpreter = "${process.execPath}" ROOT/app.cjs
    ${extra}`;
}

const ask = async (site) => JSON.parse((await site.get('/app/')).body);
const expectGone = ({ pids }) => expect.poll(() => pids.filter(isAlive)).toEqual([]);

describe('an interpreter', () => {
  test('is started by the first request, once for all workers, and stopped with the server', async () => {
    const server = await startServer({ files, config: lines() });
    expect(fs.existsSync(`${server.root}/app.sock`)).toBe(false);
    const answers = await Promise.all(Array.from({ length: 12 }, () => ask(server)));
    expect(new Set(answers.map(({ pids }) => pids[0])).size).toBe(1);
    await expect.poll(() => server.read('error.log').match(/source!1 - started/g)).toHaveLength(1);
    server.child.kill();
    await server.ended;
    expect(answers[0].pids.filter(isAlive)).toEqual([]);
  });

  test('does not outlive a supervisor that is killed', async () => {
    const server = await startServer({ files, config: lines() });
    const application = await ask(server);
    server.child.kill('SIGKILL');
    await expectGone(application);
  });

  test('that dies is started again, and what it left behind is ended', async () => {
    const site = await startSite({ files, config: lines() });
    const first = await ask(site);
    process.kill(first.pids[0], 'SIGKILL');
    await expect.poll(() => site.read('error.log')).toContain('ended with SIGKILL');
    expect((await ask(site)).pids).not.toEqual(first.pids);
    await expectGone(first);
  });

  test('is not started while something else listens at its address', async () => {
    const { address } = await startHttpBackend();
    const site = await startSite({ files, config: lines(`source!1!host = ${address}`) });
    expect(await ask(site)).toMatchObject({ url: '/' });
    expect(site.read('error.log')).toBe('');
  });

  test.each([
    ['', { CTK_SECRET: process.env.CTK_SECRET }],
    ['source!1!env!A = <$CTK_SECRET$UNSET>', { A: `<${process.env.CTK_SECRET}>` }],
    ['source!1!env!A = 1\nsource!1!env_inherited = 1', { A: '1', CTK_SECRET: process.env.CTK_SECRET }],
    ['source!1!env_inherited = 0', {}],
  ])('with %j gets the variables that it should', async (extra, expected) => {
    const { A, CTK_SECRET } = (await ask(await startSite({ files, config: lines(extra) }))).env;
    expect({ A, CTK_SECRET }).toEqual(expected);
  });

  test('that keeps failing is given up on, and its output says why', async () => {
    const site = await startSite({ config: lines("source!1!interpreter = sh -c 'echo no database >&2; exit 1'") });
    expect(await site.get('/app/')).toMatchObject({ status: 502 });
    expect(site.read('error.log')).toContain('ended 5 times without listening');
    await expect.poll(() => site.read('error.log').match(/no database/g)).toHaveLength(5);
  });

  test('that never listens is stopped after its timeout, even if it ignores TERM', async () => {
    const command = `sh -c 'trap "" TERM; echo $$ > ROOT/pid; exec sleep 60'`;
    const site = await startSite({ config: lines(`source!1!interpreter = ${command}\nsource!1!timeout = 1`) });
    expect(await site.get('/app/')).toMatchObject({ status: 502 });
    expect(site.read('error.log')).toContain('was not listening after 1 s');
    await expectGone({ pids: [Number(site.read('pid'))] });
  });

  test('runs as its user, which only root can arrange', async () => {
    const site = await startSite({
      config: lines(`source!1!interpreter = sh -c 'id -u; false'\nsource!1!user = nobody`),
    });
    await site.get('/app/');
    expect(site.read('error.log')).toContain(isRoot ? `source!1 - ${NOBODY}\n` : 'Only a server started by root');
  });

  test("runs as the server's user if it has none, and with debug writes to the console", async () => {
    const config = lines(`
      server!thread_number = 1
      server!user = ${isRoot ? 'nobody' : os.userInfo().username}
      source!1!interpreter = sh -c 'echo "I am $(id -u)."; false'
      source!1!debug = 1`);
    const server = await startServer({ config });
    fs.chmodSync(server.root, 0o755);
    await server.get('/app/');
    await expect.poll(server.output).toContain(`I am ${isRoot ? NOBODY : process.getuid()}.`);
    expect(server.read('error.log')).not.toContain('I am');
  });

  test('runs as its user inside its chroot, which only root can arrange', async () => {
    const place = await newPlace({ 'jail/inside': '', 'jail/secret': '' });
    const libraries = isRoot ? execFileSync('ldd', ['/bin/sh'], { encoding: 'utf8' }).match(/\/\S+/g) : [];
    for (const file of ['/bin/sh', ...libraries]) {
      fs.mkdirSync(path.dirname(`${place.root}/jail${file}`), { recursive: true });
      fs.copyFileSync(file, `${place.root}/jail${file}`);
    }
    fs.chmodSync(`${place.root}/jail/secret`, 0o640);
    const site = await startSite({
      config: lines(`
        source!1!interpreter = /bin/sh -c 'test -r /inside && ! test -r /secret && echo confined; exit 1'
        source!1!chroot = ${place.root}/jail
        source!1!user = nobody`),
    });
    await site.get('/app/');
    expect(site.read('error.log')).toContain(isRoot ? 'source!1 - confined' : 'Only a server started by root');
  });
});

describe('a reload', () => {
  test('keeps an interpreter that has not changed', async () => {
    const site = await startSite({ files, config: lines() });
    const { pids } = await ask(site);
    await site.reload(lines('source!1!nick = renamed\nsource!1!timeout = 20'));
    expect(await ask(site)).toMatchObject({ pids });
  });

  test('stops one that is removed', async () => {
    const site = await startSite({ files, config: lines() });
    const application = await ask(site);
    await site.reload('');
    await expectGone(application);
  });

  test('lets a changed one finish its requests, while new ones wait for its successor', async () => {
    const site = await startSite({ files, config: lines('source!1!env!EDITION = 1') });
    const held = await open(site.port, '/app/hold');
    await site.reload(lines('source!1!env!EDITION = 2'));
    const next = ask(site);
    // Long enough for an interpreter with no requests to have been stopped.
    await new Promise((resolve) => setTimeout(resolve, 700));
    fs.writeFileSync(`${site.root}/go`, '');
    const old = JSON.parse(Buffer.concat(await held.toArray()));
    expect([old.env.EDITION, (await next).env.EDITION]).toEqual(['1', '2']);
    await expectGone(old);
  });
});

test('interpreters can be listed and killed by the id of their source', async () => {
  const coordinator = new Coordinator({ ask: async () => [] });
  onTestFinished(() => coordinator.close());
  const { config, runtime } = compile(Config.parse(configText(await newPlace(files), lines())));
  const call = (...args) => coordinator.call('interpreters', ...args);
  coordinator.adopt(runtime, config);
  expect(await call('list')).toEqual([{ id: '1', running: false, starts: 0 }]);

  const handle = await call('hold', '1', revisionOf(runtime.sources.get('1'), runtime.server), process.pid);
  await call('start', handle, 'vserver!1');
  const [{ pid, running }] = await call('list');
  expect([running, isAlive(pid)]).toEqual([true, true]);
  expect([await call('kill', '1'), await call('kill', '1'), await call('kill', '9')]).toEqual([true, false, false]);
  expect(isAlive(pid)).toBe(false);
});

test.each([
  ['source!1!interpreter = no-such-program -b', 'source!1!interpreter', true],
  ['source!1!user = no-such-user', 'source!1!user', true],
  ['source!1!interpreter = A=1 sh', 'source!1!interpreter', undefined],
  ['source!1!interpreter = ', 'source!1!interpreter', undefined],
])('%j is a fault of %s', async (line, key, host) => {
  const problems = await checkConfig(Config.parse(configText(await newPlace(), lines(line))), { hostChecks: true });
  expect(problems.map((problem) => [problem.severity, problem.key, problem.host])).toEqual([['error', key, host]]);
});
