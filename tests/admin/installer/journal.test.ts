// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are an installer's macros
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { prepareEntries } from '../../../admin/installer/commands/entries.ts';
import { popen } from '../../../admin/installer/commands/popen.ts';
import { runCommands } from '../../../admin/installer/commands/run.ts';
import { shellLine } from '../../../admin/installer/commands/shell-line.ts';
import { Installation } from '../../../admin/installer/journal/installation.ts';
import { InstallLog } from '../../../admin/installer/journal/log.ts';
import { findUser } from '../../../server/index.ts';
import { ROOT } from '../../support/commands.ts';
import { tempDir } from '../../support/files.ts';

const NOTES = { id: 'notes', name: 'Notes', version: '1.0' };
const isRoot = process.geteuid() === 0;

function begin(files = {}, web = undefined) {
  const root = tempDir(files);
  const file = `${root}/cherokee.conf`;
  return { root, file, app: Installation.create(file, NOTES, web) };
}

/** All below `root`, apart from the admin's own folder, which others share. */
const leftIn = (root) => fs.readdirSync(root, { recursive: true }).filter((name) => name !== 'cherokee.conf.admin');
const read = (file) => fs.readFileSync(file, 'utf8');
const modeOf = (file) => fs.statSync(file).mode & 0o777;
const make = (app, target, more = {}) =>
  app.step(`Make ${path.basename(target)}`, { kind: 'path', path: target, ...more }, () =>
    fs.writeFileSync(target, ''),
  );
const isRunning = (pid) =>
  /^[^Z]/.test(spawnSync('ps', ['-o', 'stat=', '-p', pid], { encoding: 'utf8' }).stdout.trim());

async function loggedPid(app) {
  await expect.poll(() => app.log.read()).toMatch(/\| pid \d+/);
  return /\| pid (\d+)/.exec(app.log.read())[1];
}

describe('an installation', () => {
  test('has private state and reachable files, whatever the umask, and a rollback leaves nothing', async () => {
    const umask = process.umask(0o077);
    onTestFinished(() => process.umask(umask));
    const { root, file, app } = begin();
    expect(app.id).toMatch(/^notes-[\da-f]{6}$/);
    expect([app.stateFolder, app.log.file, app.home, app.appRoot, app.dataRoot].map(modeOf)).toEqual([
      0o700, 0o600, 0o755, 0o755, 0o700,
    ]);
    expect(Installation.list(file)).toEqual([app]);
    expect(app.status).toBe('installing');

    await make(app, `${root}/job`);
    fs.symlinkSync(root, `${app.appRoot}/link`);
    fs.writeFileSync(`${root}/mine`, '');
    expect(await app.rollBack()).toEqual([]);
    expect(leftIn(root)).toEqual(['mine']);
    expect(app.status).toBe('removed');
    expect(await app.rollBack()).toEqual([]);
    await expect(make(app, `${root}/late`)).rejects.toThrow('cancelled');
  });

  test('outlives its admin once it has a status, with its facts', async () => {
    const { file, app } = begin();
    app.remember('site', { nick: 'notes.test' });
    app.setStatus('installed');
    const later = Installation.open(file, app.id);
    expect(later).not.toBe(app);
    expect([later.status, later.package, later.facts]).toEqual(['installed', NOTES, { site: { nick: 'notes.test' } }]);
    await expect(later.step('More', undefined, () => {})).rejects.toThrow('is not installing Notes');
    expect(Installation.open(file, `../apps/${app.id}`)).toBeUndefined();
  });

  test('journals a step before it runs, and undoes the newest first, also one that did nothing', async () => {
    const { root, app } = begin();
    const undo = (word) => ({ kind: 'command', command: `echo ${word} >> ${root}/order` });
    await app.step('First', undo('first'), () => {
      expect(JSON.parse(read(`${app.stateFolder}/journal.json`))).toMatchObject({
        version: 1,
        steps: [{ title: 'First' }],
      });
    });
    await app.step('Second', undo('second'), () => {});
    const failing = app.step('Third', { kind: 'path', path: `${root}/no/such` }, () => Promise.reject(new Error('No')));
    await expect(failing).rejects.toThrow('No');
    expect(await app.rollBack()).toEqual([]);
    expect(read(`${root}/order`)).toBe('second\nfirst\n');
  });

  test('never takes over a path that was there, and puts a changed file back with its mode', async () => {
    const { root, app } = begin({ theirs: 'kept', edited: 'a\r\nb', deleted: 'c' });
    fs.chmodSync(`${root}/deleted`, 0o640);
    await expect(make(app, `${root}/theirs`)).rejects.toThrow('exists already');
    const change = (name, work) =>
      app.step(name, { kind: 'file', path: `${root}/${name}` }, () => work(`${root}/${name}`));
    await change('edited', (file) => fs.appendFileSync(file, 'more'));
    await change('edited', (file) => fs.appendFileSync(file, 'and more'));
    await change('deleted', fs.rmSync);
    await change('new', (file) => fs.writeFileSync(file, 'x'));
    expect(await app.rollBack()).toEqual([]);
    expect(leftIn(root).map((name) => [name, read(`${root}/${name}`)])).toEqual([
      ['deleted', 'c'],
      ['edited', 'a\r\nb'],
      ['theirs', 'kept'],
    ]);
    expect(modeOf(`${root}/deleted`)).toBe(0o640);
  });

  test('loses no later edit and follows no new link, and can be forced past both', async () => {
    const { root, app } = begin({ hosts: 'a', 'spool/': '', 'other/job': 'theirs' });
    await make(app, `${root}/spool/job`);
    await app.step('Edit', { kind: 'file', path: `${root}/hosts` }, () => fs.writeFileSync(`${root}/hosts`, 'b'));
    fs.writeFileSync(`${root}/hosts`, 'later');
    fs.rmSync(`${root}/spool`, { recursive: true });
    fs.symlinkSync('other', `${root}/spool`);

    expect(await app.rollBack({ force: true })).toEqual([
      { title: 'Edit', reason: expect.stringContaining('has been changed since') },
      { title: 'Make job', reason: expect.stringContaining(`now leads to ${root}/other/job`) },
    ]);
    expect([read(`${root}/hosts`), read(`${root}/other/job`)]).toEqual(['later', 'theirs']);
    expect([app.status, app.failure]).toEqual(['failed', 'These steps were not undone: Edit; Make job.']);
  });

  test('takes nothing back for a step that failed and changed nothing, whatever is there later', async () => {
    const { root, app } = begin({ hosts: 'a' });
    for (const [kind, name] of [
      ['path', 'job'],
      ['file', 'hosts'],
    ]) {
      const failing = app.step(name, { kind, path: `${root}/${name}` }, () => Promise.reject(new Error('No')));
      await expect(failing).rejects.toThrow('No');
      fs.writeFileSync(`${root}/${name}`, 'theirs');
    }
    expect(await app.rollBack()).toEqual([]);
    expect([read(`${root}/job`), read(`${root}/hosts`)]).toEqual(['theirs', 'theirs']);
  });

  test('a link in the data leads neither a step nor an undo outside', async () => {
    const { root, app } = begin({ 'other/lock': 'theirs' });
    const cache = `${app.dataRoot}/cache`;
    fs.mkdirSync(cache);
    await runCommands(app, [{ command: 'touch lock', cd: cache, undo: 'rm -f lock' }]);
    fs.rmSync(cache, { recursive: true });
    fs.symlinkSync(`${root}/other`, cache);

    const reason = expect.stringContaining('outside the application');
    const refusal = { message: reason };
    await expect(make(app, `${cache}/new`)).rejects.toMatchObject(refusal);
    await expect(app.step('Edit', { kind: 'file', path: `${cache}/lock` }, () => {})).rejects.toMatchObject(refusal);
    await expect(runCommands(app, [{ command: 'touch new', cd: cache }])).rejects.toMatchObject(refusal);
    expect(await app.rollBack({ force: true })).toEqual([{ title: 'touch lock', reason }]);
    expect([fs.readdirSync(`${root}/other`), fs.existsSync(app.home)]).toEqual([['lock'], false]);
  });

  // A removal that goes by whole paths fails here, and it also follows a link that replaces a folder meanwhile.
  test('removes data that is locked, or deeper than a path can name', async () => {
    const { root, app } = begin();
    const deep = Array(10).fill('d'.repeat(250)).join('/');
    await runCommands(
      app,
      [{ command: 'mkdir -p a/${deep} b/${deep}; chmod 500 b/d*; mv b a/${deep}', cd: '${data_root}' }],
      { macros: { deep } },
    );
    expect(await app.rollBack()).toEqual([]);
    expect(leftIn(root)).toEqual([]);
  });

  test('stops at an undo that fails, and goes on from there, still keeping the data', async () => {
    const { root, file, app } = begin();
    await make(app, `${root}/uploads`, { data: true });
    await make(app, `${root}/job`);
    await runCommands(app, [
      { command: 'echo row > ${data_root}/db', undo: `cat ${root}/mended` },
      { command: 'true', undo: `echo once >> ${root}/count` },
    ]);
    app.setStatus('installed');

    const [failure] = await Installation.open(file, app.id).rollBack({ keepData: true });
    expect(failure.reason).toMatch(/status 1:\n.*mended/);
    expect([app.status, app.steps.at(-1).failure, fs.existsSync(`${root}/job`)]).toEqual([
      'unfinished',
      failure.reason,
      true,
    ]);
    expect(() => app.setStatus('installed')).toThrow('has been rolled back');

    fs.writeFileSync(`${root}/mended`, '');
    expect(await Installation.open(file, app.id).rollBack()).toEqual([]);
    expect([app.status, fs.readdirSync(app.home), read(`${app.dataRoot}/db`)]).toEqual(['kept', ['data'], 'row\n']);
    expect([read(`${root}/count`), fs.existsSync(`${root}/uploads`)]).toEqual(['once\n', true]);

    expect(await Installation.open(file, app.id).rollBack()).toEqual([]);
    expect(leftIn(root)).toEqual(['count', 'mended']);
  });

  test('keeps only the log of a failure, until it is dismissed', async () => {
    const { root, file, app } = begin();
    app.remember('password', 'plum');
    fs.writeFileSync(`${app.stateFolder}/installer.cjs`, '');
    expect(() => app.dismiss()).toThrow('is installing');
    await app.rollBack({ failure: 'The disk is full.' });
    const [failed] = Installation.list(file);
    expect([failed.status, failed.failure, failed.facts]).toEqual(['failed', 'The disk is full.', {}]);
    expect(fs.readdirSync(app.stateFolder)).toEqual(['install.log', 'record.json']);
    expect(failed.log.read()).toContain('Rolling back: The disk is full.');
    failed.dismiss();
    expect(leftIn(root)).toEqual([]);
  });

  test('waits for a running step before it undoes it', async () => {
    const { root, app } = begin();
    const step = app.step('Slow', { kind: 'path', path: `${root}/late` }, async () => {
      await once(app.signal, 'abort');
      await fs.promises.mkdir(`${root}/late/deep`, { recursive: true });
    });
    await expect.poll(() => app.steps).toHaveLength(1);
    expect(await Promise.all([app.rollBack(), app.rollBack(), step])).toEqual([[], [], undefined]);
    expect(leftIn(root)).toEqual([]);
  });

  test('a record or an undo that cannot be read is named, and nothing is deleted', async () => {
    const { root, file, app } = begin();
    const [newer, damaged, bare] = [1, 2, 3].map(() => Installation.create(file, NOTES, undefined));
    for (const each of [app, newer, damaged, bare]) each.release();
    fs.writeFileSync(`${newer.stateFolder}/record.json`, '{"version":2}');
    fs.writeFileSync(`${damaged.stateFolder}/record.json`, '{"password": plum');
    fs.rmSync(`${bare.stateFolder}/record.json`);
    fs.utimesSync(bare.stateFolder, 0, 0);
    expect(Installation.list(file).map(({ id }) => id)).toEqual([app.id]);
    expect(fs.existsSync(bare.stateFolder)).toBe(false);
    expect(Object.fromEntries(Installation.unreadable(file).map(({ id, reason }) => [id, reason]))).toEqual({
      [newer.id]: expect.stringContaining('has version 2, from a newer CTK'),
      [damaged.id]: expect.stringMatching(/is damaged: it is not JSON\.$/),
    });

    const steps = [{ id: 1, title: 'Odd', undo: { kind: 'constructor', path: root } }];
    fs.writeFileSync(`${app.stateFolder}/journal.json`, JSON.stringify({ version: 1, steps }));
    expect(await app.rollBack()).toEqual([{ title: 'Odd', reason: expect.stringContaining('no undo of kind') }]);
    expect(fs.existsSync(app.appRoot)).toBe(true);
  });

  test('is left alone while its admin runs; after a crash its command has ended, and it can be cleaned up', async () => {
    const root = tempDir();
    const file = `${root}/cherokee.conf`;
    const script = `${ROOT}tests/admin/installer/support/crashing-install.mjs`;
    const admin = spawn(process.execPath, [script, file, `${root}/job`], {
      cwd: ROOT,
      stdio: 'inherit',
    });
    onTestFinished(() => admin.kill('SIGKILL'));
    await expect.poll(() => Installation.list(file), { timeout: 25_000 }).toHaveLength(1);
    const [app] = Installation.list(file);
    const pid = await loggedPid(app);
    expect([app.status, isRunning(pid)]).toEqual(['installing', true]);
    await expect(app.rollBack()).rejects.toThrow('Another admin');
    expect(() => app.setStatus('installed')).toThrow('Another admin');

    admin.kill('SIGKILL');
    await once(admin, 'exit');
    await expect.poll(() => isRunning(pid)).toBe(false);
    // As if its id had gone to another process.
    fs.writeFileSync(`${app.stateFolder}/claim-${process.ppid}-0123abcd`, '');
    expect(app.status).toBe('unfinished');
    expect(await app.rollBack({ failure: 'Cut short.' })).toEqual([]);
    expect(app.log.read()).toContain('| undone with care\n');
    app.dismiss();
    expect(leftIn(root)).toEqual([]);
  });
});

describe('the log', () => {
  test('no text can pass for an entry, or steer a terminal', () => {
    const log = new InstallLog(`${tempDir()}/install.log`);
    log.log('one\r2026-01-01T00:00:00.000Z two\x1b[31m\x07');
    expect(log.read()).toMatch(/^\S+Z one\n {2}2026-01-01T00:00:00.000Z two\n$/);
  });

  test('property: a secret is masked however the output is cut', () => {
    const cuts = fc.array(fc.integer({ min: -15, max: 15 }), { maxLength: 4 });
    fc.assert(
      fc.property(fc.constantFrom(20, 8190, 9000), cuts, (before, offsets) => {
        const log = new InstallLog('/dev/null');
        log.hide('plum-$&-pudding');
        const text = `${'.'.repeat(before)}plum-$&-pudding!`;
        const ends = [...offsets.map((offset) => before + offset).sort((a, b) => a - b), text.length];
        const sink = log.output();
        for (const [index, end] of ends.entries()) sink.write(text.slice(ends[index - 1] ?? 0, end));
        sink.end();
        expect(log.recent.join('').replace(/[. ]/g, '')).toBe('********!');
      }),
    );
  });
});

describe('popen', () => {
  test('gives the output and the status, and takes input, a folder and variables but none of the admin’s', async () => {
    vi.stubEnv('CTK_ADMIN_TOKEN', 'plum');
    onTestFinished(() => vi.unstubAllEnvs());
    const cd = tempDir({ '.bashrc': 'export KEY=plum' });
    const line = 'cat; pwd; echo "$A$CTK_ADMIN_TOKEN" >&2; exit 3';
    expect(await popen(line, { cd, env: { A: 'é' }, input: 'in ' })).toEqual({
      stdout: `in ${cd}\n`,
      stderr: 'é\n',
      retcode: 3,
      isTruncated: false,
    });
    expect((await popen(['printf', '%s', '$A; *'])).stdout).toBe('$A; *');
    expect((await popen(['bash', '-c', 'echo $KEY'], { env: { HOME: cd } })).stdout).toBe('\n');
    expect((await popen(['no-such-program'])).retcode).toBe(127);
    expect((await popen('kill -9 $$')).retcode).toBe(137);
    await expect(popen('true', { cd: `${cd}/none` })).rejects.toThrow('there is no such folder');
    await expect(popen('true', { su: 'no-such-user' })).rejects.toThrow('there is no such user');
    await expect(popen(['echo', 'a\0'])).rejects.toThrow('NUL');
    await expect(popen('sleep 30', { timeoutSeconds: 0.01 })).rejects.toThrow('stopped after 0.01 s');
  });

  test('holds and logs only so much output', async () => {
    const log = new InstallLog(`${tempDir()}/install.log`);
    const { stdout, isTruncated } = await popen(`yes ${'x'.repeat(999)} | head -n 10000; echo end`, { log });
    expect([stdout.length, stdout.slice(-4), isTruncated, log.recent.at(-1)]).toEqual([
      2 ** 20,
      'end\n',
      true,
      '  end',
    ]);
    expect(fs.statSync(log.file).size).toBeLessThan(8.2 * 2 ** 20);
    expect(log.read(200)).toContain('the limit is 8 MiB');
  });

  test('ends what a command left in the background', async () => {
    const { stdout } = await popen('sleep 30 & echo $!');
    await expect.poll(() => isRunning(stdout.trim())).toBe(false);
  });
});

describe('commands', () => {
  test('run in order in the application’s folder, with macros, functions and check_ret', async () => {
    const { app } = begin();
    const seen = [];
    await runCommands(
      app,
      [
        { command: 'mkdir ${name}' },
        {
          command: 'echo "$WHO" $${UNSET:-plain} > out; false',
          cd: '${name}',
          env: { WHO: '${root_user}' },
          check_ret: false,
        },
        { command: ['cp', '${name}/out', '${data_root}'], description: 'Copy ${name}' },
        { function: (params, { macros }) => seen.push(params, macros.app_root, { ...app.progress }), params: { a: 1 } },
      ],
      { macros: { name: 'two words' } },
    );
    expect(read(`${app.dataRoot}/out`)).toBe('root plain\n');
    expect(seen).toMatchObject([{ a: 1 }, app.appRoot, { status: 'running', done: 3, total: 4 }]);
    expect(app.log.read()).toContain('Copy two words');
    expect(app.progress.status).toBe('finished');
  });

  test('stop at a failure, which says what the program said, without secrets', async () => {
    const { app } = begin();
    app.log.hide('plum');
    const entries = [{ command: 'echo bad ${key} >&2; exit 4', description: 'Sign in' }, { command: 'touch later' }];
    const message = '“Sign in” ended with status 4:\nbad ********';
    await expect(runCommands(app, entries, { macros: { key: 'plum' } })).rejects.toThrow(message);
    expect([app.progress, fs.readdirSync(app.appRoot)]).toMatchObject([{ status: 'failed', error: message }, []]);
    await expect(runCommands(app, [{ function: () => Promise.reject(new Error('a plum')) }])).rejects.toThrow('a ****');
    await expect(runCommands(app, [{ function: () => popen('exit 2') }])).rejects.toThrow('status 2');
    expect(app.log.read()).not.toContain('plum');
  });

  test.each([
    [{ command: 'rm -r ${approot}/cache' }, 'There is no macro ${approot}. There are: web_user,'],
    [{ command: 'true', undo: 'echo ${constructor}' }, 'There is no macro ${constructor}'],
    [{ command: 'ls "$app_root/cache"' }, 'Write ${app_root}, with braces'],
    [{ command: 'echo $((1 + ${web_user}))' }, '${web_user} cannot be used in arithmetic'],
    [{ command: "cat <<'END'\n${web_user}\nEND" }, '${web_user} cannot be used in a here-document'],
    [{ command: "cd /; /bin/sh -e -c 'echo ${web_user}'" }, 'would be run as code'],
    [{ command: 'su ${web_user} -c "ls \\"a\\" ${app_root}"' }, 'would be run as code'],
    [{ command: 'true', undo: ['env', 'bash', '-ec', 'ls ${app_root}'] }, 'would be run as code'],
    [{ command: 'eval ls "${app_root}"' }, 'would be run as code'],
    [{ command: 'id', user: 'nobody' }, 'Unrecognized key: "user"'],
    [{ description: 'Nothing' }, 'It needs either a command or a function'],
    [{ function: () => {}, su: 'nobody' }, 'A function runs in the admin'],
  ])('%j is refused', (entry, reason) => {
    expect(() => prepareEntries([entry], { web_user: 'www', app_root: '/app' }, '/app')).toThrow(reason);
  });

  test('another shell may be given a macro as an argument', () => {
    const lines = ['sh -c "ls $${1}" sh ${v}', 'sh setup.sh -c ${v}', 'su ${v} -c id', 'eval "$A"; ls ${v}'];
    const entries = [...lines, ['sh', '-c', 'ls "$1"', 'sh', '${v}']].map((command) => ({ command }));
    expect(prepareEntries(entries, { v: 'a' }, '/app')).toHaveLength(5);
  });

  test('an undo that holds a password, or could never start, is refused before it is stored', async () => {
    const { root, app } = begin();
    const macros = { long: 'plum-pudding', short: 'app' };
    for (const secret of Object.values(macros)) app.log.hide(secret);
    for (const [entry, reason] of [
      [{ env: { URL: 'db://me:${long}@host' } }, 'cannot hold a password'],
      [{ undo: 'echo ${short}' }, 'cannot hold a password'],
      [{ cd: 'biuld' }, 'no such folder'],
      [{ su: 'no-such-user' }, 'no such user'],
    ]) {
      await expect(runCommands(app, [{ command: 'true', undo: 'true', ...entry }], { macros })).rejects.toThrow(reason);
    }
    expect(app.steps).toEqual([]);
    await runCommands(app, [{ command: 'true', undo: 'ls ${app_root}' }]);
    expect(await app.rollBack()).toEqual([]);
    expect(leftIn(root)).toEqual([]);
  });

  test('a mistake in the last entry is found before the first runs', async () => {
    const { app } = begin();
    await expect(runCommands(app, [{ command: 'touch first' }, {}])).rejects.toThrow('Command 2 of 2: It needs');
    expect(fs.readdirSync(app.appRoot)).toEqual([]);
  });

  test('cancelling ends a command and its children, even those that ignore the request', async () => {
    const { app } = begin();
    const run = runCommands(app, [
      { command: `(trap '' TERM; exec sleep 30) & echo "pid $!"; wait` },
      { command: 'touch later' },
    ]);
    const pid = await loggedPid(app);
    app.cancel();
    await expect(run).rejects.toMatchObject({ name: 'AbortError' });
    await expect.poll(() => isRunning(pid)).toBe(false);
    expect([app.progress.status, fs.readdirSync(app.appRoot)]).toEqual(['cancelled', []]);
  });

  test('su runs as the web server’s user, who owns the data; only root may', async () => {
    const nobody = await findUser('nobody');
    const { root, app } = begin({}, isRoot ? nobody : undefined);
    fs.chmodSync(root, 0o755);
    const run = runCommands(app, [
      { command: 'echo $(id -u) $(id -G) $USER ${web_user} > ${data_root}/who', su: 'nobody' },
    ]);
    if (!isRoot) return expect(run).rejects.toThrow('Only an admin started by root');
    await run;
    expect(read(`${app.dataRoot}/who`)).toBe(`${nobody.uid} ${nobody.gid} nobody nobody\n`);
  });

  test('property: a macro’s value is one argument, in any quoting and either shell', () => {
    const cwd = tempDir({ 'for-a-star': '' });
    const show = "printf '[%s]'";
    const forms = [
      `${show} \${v}`,
      `${show} "\${v}"`,
      `${show} '\${v}'`,
      `${show} ""\${v}'' # it's \${none}`,
      `: "it's" \\' '"'; ${show} \${v}`,
      `x=\${v}; ${show} "$x"`,
      `printf %s "$(${show} \${v})"`,
      `printf %s "$( (${show} '\${v}') )"`,
      `printf %s "$(case a in a) ${show} \${v};; esac)"`,
      `printf %s "\`${show} \${v}\`"`,
      `x=$(cat <<-END\n\t['\${v}']\n\tEND\n); x=$\${x#??}; ${show} "$\${x%??}"`,
      `: <<'A' <<B\nit's\nA\n"\nB\n${show} '\${v}'`,
      `: $((1 << 2))\n${show} '\${v}'`,
    ];
    const pieces = [...` \t\n'"\`\\;&|*?~#(){}é`, '$HOME', '$(touch x)', '${v}', '\nEND\n', '-n', '$&'];
    const values = fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((each) => each.join(''));
    fc.assert(
      fc.property(values, fc.constantFrom('sh', 'bash'), (v, shell) => {
        const { line, env } = shellLine(forms.join('\n'), { v });
        const { stdout, stderr } = spawnSync(shell, ['-c', line], {
          cwd,
          env: { PATH: process.env.PATH, SHLVL: '1', ...env },
        });
        expect(`${stdout}${stderr}`).toBe(`[${v}]`.repeat(forms.length));
      }),
      {
        numRuns: Number(process.env.FUZZ_RUNS ?? 20),
        examples: [
          ['', 'sh'],
          ['a  *', 'sh'],
          ['a  *', 'bash'],
        ],
      },
    );
    expect(fs.readdirSync(cwd)).toEqual(['for-a-star']);
  });
});
