// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are texts that must not be expanded
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { isAtLeast } from '../../../admin/installer/common/detect/runtime.ts';
import * as parts from '../../../admin/installer/common/exports.ts';
import { OWN_NAME, ownName } from '../../../admin/installer/common/names.ts';
import { systemNames } from '../../../admin/installer/common/system.ts';
import { Installation } from '../../../admin/installer/journal/installation.ts';
import { createApp } from '../../../ctk/index.ts';
import { tempDir } from '../../support/files.ts';
import { testWith } from '../../support/peers.ts';

afterEach(() => void vi.unstubAllEnvs());

/** Puts shell scripts first on the PATH. Each notes its call, and has their folder in $here. */
function standIns(scripts) {
  const here = tempDir({ calls: '', 'passwd/': '', 'group/': '' });
  for (const [name, body] of Object.entries(scripts)) {
    const start = `#!/bin/sh\nhere='${here}'; for last; do :; done; echo "${name} $*" >>"$here/calls"`;
    fs.writeFileSync(path.join(here, name), `${start}\n${body}\n`, { mode: 0o755 });
  }
  vi.stubEnv('PATH', `${here}:${process.env.PATH}`);
  return {
    here,
    calls: (pattern) =>
      fs
        .readFileSync(`${here}/calls`, 'utf8')
        .split('\n')
        .filter((line) => pattern.test(line)),
  };
}

function newInstallation() {
  return Installation.create(path.join(tempDir(), 'cherokee.conf'), { id: 'notes', name: 'Notes 100%', version: '1' });
}

describe('instructions', () => {
  test('a system is known by its distribution, its package manager and its kind, in that order', () => {
    expect(systemNames('linux', 'VERSION_ID="24.04"\nID=ubuntu\nID_LIKE=debian\n')).toEqual([
      'ubuntu',
      'debian',
      'apt',
      'linux',
    ]);
    expect(systemNames('linux', 'ID="rocky"\nID_LIKE="rhel fedora"')).toEqual([
      'rocky',
      'rhel',
      'fedora',
      'dnf',
      'yum',
      'linux',
    ]);
    standIns({ brew: '' });
    expect(systemNames('darwin', '')).toEqual(expect.arrayContaining(['brew', 'macosx']));
  });

  test("the box shows this system's command or else the default, as text", async () => {
    const [exact, ...others] = systemNames();
    const box = new parts.InstructionBox('<b>Git</b> is missing.', [
      { ...Object.fromEntries(others.map((name) => [name, 'too vague'])), [exact]: 'get <git>', default: 'unused' },
      { plan9: 'elsewhere', default: 'Then log in again.' },
    ]);
    const { body } = await createApp()
      .publish('', () => box)
      .fastify.inject('/');
    expect(body).toContain(
      '<p>&lt;b&gt;Git&lt;/b&gt; is missing.</p><pre><code>get &lt;git&gt;</code></pre><p>Then log in again.</p></div>',
    );
  });
});

describe('detection', () => {
  test('versions are compared by number', () => {
    expect(
      [
        ['3.10.1', '3.9'],
        ['17', '17.0'],
        ['9.0', '8.4.1'],
      ].map((pair) => isAtLeast(...pair)),
    ).toEqual([true, true, true]);
    expect(
      [
        ['3.9.18', '3.10'],
        ['8.2', '8.2.1'],
      ].map((pair) => isAtLeast(...pair)),
    ).toEqual([false, false]);
  });

  testWith('php_fpm', 'php_sqlite')('the real PHP is found with its modules, and what it lacks is named', async () => {
    const { version } = await parts.detectPhp();
    const met = parts.requirePhp({ version: '8', modules: ['PDO', 'pdo_sqlite'] });
    expect(met.title).toBe('PHP-FPM 8 or later, with PDO, pdo_sqlite');
    expect(await met.check()).toEqual({ ok: true, found: `PHP-FPM ${version}` });
    expect(await parts.requirePhp({ version: '99' }).check()).toMatchObject({
      ok: false,
      note: expect.stringContaining('too old'),
    });
    expect(await parts.requirePhp({ fpm: false, modules: ['json', 'absent'] }).check()).toMatchObject({
      ok: false,
      note: 'It lacks absent.',
    });
  });

  test("missing modules of PHP come with their packages' names", async () => {
    standIns({ 'php-fpm8.3': 'echo "PHP 8.3.4 (fpm-fcgi)"; echo "Zend OPcache"' });
    const { instructions } = await parts.requirePhp({ modules: ['opcache', 'dom', 'simplexml', 'pdo_mysql'] }).check();
    expect(instructions).toMatchObject({
      apt: 'sudo apt-get install php8.3-xml php8.3-mysql',
      yum: 'sudo yum install php-xml php-mysqlnd',
    });
  });

  test('Python, Ruby, Java and Node are judged by what they say', async () => {
    standIns({
      python3: '[ "$1" = --version ] && echo "Python 3.11.2" || printf "noise\\nflask\\n"',
      ruby: '[ "$1" = --version ] && echo "ruby 3.1.2p20 (2022-04-12)" || echo rack',
      java: `echo 'Picked up JAVA_TOOL_OPTIONS\nopenjdk version "1.8.0_392"' >&2`,
    });
    vi.stubEnv('JAVA_HOME', '');
    expect(await parts.requirePython({ version: '3.9', modules: ['json', 'flask'] }).check()).toMatchObject({
      ok: false,
      found: 'Python 3.11.2',
      note: 'It lacks flask.',
    });
    expect(await parts.requireRuby({ gems: ['json', 'rack'] }).check()).toMatchObject({
      ok: false,
      found: 'Ruby 3.1.2',
      instructions: { linux: 'sudo gem install rack' },
    });
    expect(await parts.requireJava({ version: '11' }).check()).toMatchObject({ ok: false, found: 'Java 8.0' });
    expect(await parts.requireNode({ version: '20' }).check()).toEqual({
      ok: true,
      found: `Node ${process.versions.node}`,
    });
  });

  test('a compiler must build a program, not only be there', async () => {
    standIns({
      cc: 'echo 12',
      'c++': '[ "$1" = -dumpversion ] && echo 12 || { echo "cstdio: No such file" >&2; exit 1; }',
    });
    expect(await parts.requireCompiler().check()).toEqual({ ok: true, found: 'C compiler 12' });
    expect(await parts.requireCompiler('c++').check()).toMatchObject({
      ok: false,
      note: expect.stringContaining('does not work: cstdio: No such file'),
    });
  });

  test('a program that is missing comes with instructions for it and its modules', async () => {
    vi.stubEnv('PATH', tempDir());
    expect(await parts.requireRuby({ gems: ['rack'] }).check()).toMatchObject({
      ok: false,
      note: 'Ruby is not installed.',
      instructions: [{ apt: 'sudo apt-get install ruby' }, { linux: 'sudo gem install rack' }],
    });
  });

  test("an author's slip is named at once", () => {
    expect(() => parts.requirePhp({ version: '>=8' })).toThrow('">=8" is not a version of PHP-FPM');
    expect(() => parts.requireRuby({ gems: ['rack; ls'] })).toThrow('"rack; ls" is not the name of a module');
  });
});

test("property: a name is safe and short, and keeps the installation's suffix and the role", () => {
  const role = fc.option(fc.stringMatching(/^[a-z][a-z\d]{0,9}$/), { nil: undefined });
  fc.assert(
    fc.property(fc.stringMatching(/^[a-z\d][a-z\d-]{0,40}$/), role, (stem, role) => {
      const name = ownName(`${stem}-3fa9c1`, role);
      expect(name).toMatch(OWN_NAME);
      expect(name.endsWith(role ? `_3fa9c1_${role}` : '_3fa9c1')).toBe(true);
    }),
  );
});

describe('users and groups', () => {
  const ACCOUNT_TOOLS = {
    getent: 'cat "$here/$1/$2" 2>/dev/null || exit 2',
    groupadd: 'echo "$last:x:901:" >"$here/group/$last"',
    useradd: 'echo "$last:x:900:901::/nonexistent:" >"$here/passwd/$last"',
    groupdel: 'rm "$here/group/$last"',
    // As on most systems, it takes the user's own group along.
    userdel: 'rm "$here/passwd/$last" "$here/group/$last"',
  };
  const accountsIn = (here) => ['passwd', 'group'].flatMap((kind) => fs.readdirSync(path.join(here, kind)));

  test('they stay with kept data, and otherwise go', async () => {
    const [{ here, calls }, installation] = [standIns(ACCOUNT_TOOLS), newInstallation()];
    const name = ownName(installation.id);
    const uploads = await parts.createGroup(installation, { role: 'uploads' });
    expect(await parts.createUser(installation, { groups: [uploads.name] })).toEqual({ name, uid: 900, gid: 901 });
    expect(calls(/^useradd/)[0]).toMatch(
      new RegExp(`--system --gid ${name} .*--shell \\S+/(nologin|false) --groups ${name}_uploads ${name}$`),
    );
    expect(await installation.rollBack({ keepData: true })).toEqual([]);
    expect(accountsIn(here)).toHaveLength(3);
    expect(await installation.rollBack({ keepData: false })).toEqual([]);
    expect(accountsIn(here)).toEqual([]);
  });

  test('a user who was there is neither adopted nor removed', async () => {
    const [{ here }, installation] = [standIns(ACCOUNT_TOOLS), newInstallation()];
    const name = ownName(installation.id);
    fs.writeFileSync(`${here}/passwd/${name}`, `${name}:x:7:7::/:`);
    await expect(parts.createUser(installation)).rejects.toThrow(`There is already a user named ${name}`);
    expect(await installation.rollBack()).toEqual([]);
    expect(accountsIn(here)).toEqual([name]);
  });

  test("a failure is told in the tool's words, and leaves nothing", async () => {
    const { here } = standIns({ ...ACCOUNT_TOOLS, useradd: 'echo "useradd: Permission denied." >&2; exit 1' });
    const installation = newInstallation();
    await expect(parts.createUser(installation, { groups: ['a,b'] })).rejects.toThrow('There is no group named "a,b".');
    await expect(parts.createUser(installation, { role: '--root' })).rejects.toThrow('"--root" cannot be a role');
    await expect(parts.createUser(installation)).rejects.toThrow('useradd: Permission denied.');
    expect(await installation.rollBack()).toEqual([]);
    expect(accountsIn(here)).toEqual([]);
  });
});

describe('services', () => {
  const systemctl = (start = 'echo active >"$here/state"') => `case "$*" in
    *LoadState*) [ -L "$here/unit" ] && echo loaded || echo not-found ;;
    *ActiveState*) cat "$here/state" 2>/dev/null || echo inactive ;;
    *' enable '*) ln -s "$last" "$here/unit" ;;
    *' disable '*) rm "$here/unit" ;;
    *' start '*) ${start} ;;
    *' stop '* | *' reset-failed '*) rm "$here/state" ;;
  esac`;
  const leftIn = (here) => fs.readdirSync(here).filter((name) => name === 'unit' || name === 'state');

  test('a service gets its values as they are and its variables in private, and goes even if the data stays', async () => {
    const [{ here }, installation] = [standIns({ systemctl: systemctl() }), newInstallation()];
    const unit = await parts.createService(installation, {
      command: ['/opt/my app/run', '${HOME} "%h"', ';', 'a\\'],
      env: { SECRET: 'p"$\\' },
      user: { uid: 900, gid: 901 },
      role: 'queue',
    });
    expect(unit).toBe(`${ownName(installation.id)}_queue.service`);
    const text = fs.readFileSync(`${here}/unit`, 'utf8');
    expect(text).toContain('\nExecStart=":/opt/my app/run" "${HOME} \\"%%h\\"" ";" "a\\\\"\n');
    expect(text).toContain('\nDescription=Notes 100%% ');
    expect(text).toContain('\nUser=900\nGroup=901\n');
    const variables = /^EnvironmentFile=(.+)$/m.exec(text)[1];
    expect(fs.readFileSync(variables, 'utf8')).toBe('SECRET="p\\"\\$\\\\"\n');
    expect(fs.statSync(variables).mode & 0o777).toBe(0o600);
    expect(leftIn(here)).toEqual(['state', 'unit']);
    expect(await installation.rollBack({ keepData: true })).toEqual([]);
    expect(leftIn(here)).toEqual([]);
    expect(fs.existsSync(variables)).toBe(false);
  });

  test('one that does not start is an error, and is removed', async () => {
    const { here } = standIns({ systemctl: systemctl('echo failed >"$here/state"; echo "Job failed." >&2; exit 1') });
    const installation = newInstallation();
    await expect(parts.createService(installation, { command: ['/opt/run'] })).rejects.toThrow('Job failed.');
    expect(await installation.rollBack()).toEqual([]);
    expect(leftIn(here)).toEqual([]);
  });

  test('a value that a unit cannot hold, or a machine without systemd, is refused before anything is made', async () => {
    standIns({ systemctl: 'echo "System has not been booted with systemd." >&2; exit 1' });
    const installation = newInstallation();
    for (const [options, reason] of [
      [{ command: ['/opt/run', 'a\nUser=0'] }, 'line break'],
      [{ command: ['run'] }, 'needs a full path'],
      [{ command: ['/opt/run'], env: { 'A B': '' } }, 'not the name of a variable'],
      [{ command: ['/opt/run'], user: 'www-data' }, 'uid and gid'],
      [{ command: ['/opt/run'] }, 'not been booted'],
    ]) {
      await expect(parts.createService(installation, options)).rejects.toThrow(reason);
    }
    expect(installation.steps).toEqual([]);
    expect(await parts.requireServices().check()).toEqual({
      ok: false,
      note: 'System has not been booted with systemd.',
    });
  });
});
