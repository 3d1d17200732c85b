import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import { Readable } from 'node:stream';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { isAlive } from '../support/commands.ts';
import { findPeer, testWith } from '../support/peers.ts';
import { startCgiSite } from './support/backends.ts';
import { open } from './support/client.ts';
import { directoryRule } from './support/site.ts';

const HEAD = 'printf "Content-Type: text/plain\\n\\n"';
const SHOW_ENV = `${HEAD}; env; echo "cwd=$(pwd -P)"`;
const NOBODY = Number(execFileSync('id', ['-u', 'nobody']));
const isRoot = process.getuid() === 0;

async function variablesAt(site, path, options) {
  const { body } = await site.get(path, options);
  return Object.fromEntries(body.split('\n').map((line) => line.split(/=(.*)/, 2)));
}

describe('a script', () => {
  test("runs in its own directory, with the request's variables and none of the server's", async () => {
    const site = await startCgiSite({ env: SHOW_ENV });
    const seen = await variablesAt(site, '/app/env/a%20b?$(id)', { headers: { 'X-Note': '`id`; "' } });
    expect(seen).toMatchObject({
      SCRIPT_NAME: '/app/env',
      SCRIPT_FILENAME: `${site.root}/www/app/env`,
      PATH_INFO: '/a b',
      QUERY_STRING: '$(id)',
      HTTP_X_NOTE: '`id`; "',
      cwd: `${site.root}/www/app`,
    });
    for (const name of ['CTK_SECRET', 'CONTENT_LENGTH', 'REDIRECT_STATUS']) expect(seen).not.toHaveProperty(name);
  });

  test.each([
    ['rule!10!match = default', '/some/path/', '', '/some/path/'],
    ['', '/app/some/path/', '', '/some/path/'],
    ['rule!10!handler!check_file = 0', '/app/some/path/', '/app', '/some/path/'],
  ])('named by script_alias, with %j, splits %s into %j and %j', async (line, path, SCRIPT_NAME, PATH_INFO) => {
    const config = `rule!10!handler!script_alias = ROOT/www/app/env\n${line}`;
    const site = await startCgiSite({ env: SHOW_ENV }, { config });
    expect(await variablesAt(site, path)).toMatchObject({ SCRIPT_NAME, PATH_INFO });
  });

  test('that is the index of every directory runs in the one asked for', async () => {
    const options = { config: 'vserver!1!directory_index = /app/env', files: { 'www/photos/': '' } };
    const site = await startCgiSite({ env: SHOW_ENV }, options);
    expect(await variablesAt(site, '/photos/')).toMatchObject({ cwd: `${site.root}/www/photos` });
  });

  test('reads a chunked body, and is told its length', async () => {
    const site = await startCgiSite({ echo: `${HEAD}; echo "$CONTENT_LENGTH"; cat` });
    const request = { method: 'POST', headers: { 'Transfer-Encoding': 'chunked' }, body: Readable.from(['abcd']) };
    expect(await site.get('/app/echo', request)).toMatchObject({ status: 200, body: '4\nabcd' });
  });

  test('may answer without reading its input', async () => {
    const site = await startCgiSite({ no: 'printf "Status: 403\\n\\nno"' });
    const request = { method: 'POST', body: Buffer.alloc(3_000_000) };
    expect(await site.get('/app/no', request)).toMatchObject({ status: 403, body: 'no' });
  });

  test('has its error output logged as harmless lines, up to a limit', async () => {
    const site = await startCgiSite({ noisy: `printf "a\\033[2J\\n" >&2; seq 5000 >&2; ${HEAD}; printf page` });
    expect(await site.get('/app/noisy')).toMatchObject({ body: 'page' });
    await expect.poll(() => site.read('error.log')).toContain('The rest of this error output is left out.');
    expect(site.read('error.log')).toContain('"GET /app/noisy" - a\\x1b[2J\n');
    expect(site.read('error.log').trimEnd().split('\n')).toHaveLength(1001);
  });

  test.each([
    ['/app/absent', 404, ''],
    ['/app/text', 403, 'permission denied'],
    ['/app/', 403, 'permission denied'],
    ['/app/orphan', 500, 'the program on its #! line is missing'],
  ])('that cannot run, at %s, gives %i', async (path, status, cause) => {
    const site = await startCgiSite({ orphan: '#!/no/such/shell' }, { files: { 'www/app/text': 'source text' } });
    expect(await site.get(path)).toMatchObject({ status, body: expect.not.stringContaining('source text') });
    expect(site.read('error.log')).toContain(cause);
  });

  testWith('php_cgi')('in PHP runs under php-cgi', async () => {
    const site = await startCgiSite({ 'a.php': `#!${findPeer('php_cgi')}\n<?php echo $_POST["n"] * 2;` });
    const request = { method: 'POST', headers: { 'Content-Type': 'application/x-www-form-urlencoded' }, body: 'n=21' };
    expect(await site.get('/app/a.php', request)).toMatchObject({ status: 200, body: '42' });
  });
});

describe('a script that goes wrong', () => {
  /** Starts a child that ignores TERM, and notes both process ids. */
  const STUBBORN = '(trap "" TERM; exec sleep 60) >/dev/null & echo "$$ $!" > "$HERE/pids"';

  async function expectNothingLeft(site) {
    const pids = site.read('pids').trim().split(' ').map(Number);
    expect(pids).toHaveLength(2);
    await expect.poll(() => pids.filter(isAlive)).toEqual([]);
  }

  test.each([
    ['hangs', 'sleep 60', 504],
    ['sends junk', 'printf "junk\\n\\n"; sleep 60', 502],
    ['exits in silence', 'exit 3', 502],
    ['leaves a child behind', HEAD, 200],
  ])('and %s is ended, with its children', async (_name, text, status) => {
    const site = await startCgiSite({ run: `${STUBBORN}; ${text}` }, { config: 'rule!10!timeout = 2' });
    expect(await site.get('/app/run')).toMatchObject({ status });
    await expectNothingLeft(site);
  });

  test('and is killed in the middle never looks complete', async () => {
    const site = await startCgiSite({ run: `${STUBBORN}; ${HEAD}; echo part; exec sleep 60` });
    const response = await open(site.port, '/app/run');
    process.kill(Number.parseInt(site.read('pids'), 10), 'SIGKILL');
    await expect(response.toArray()).rejects.toThrow('aborted');
    await expectNothingLeft(site);
  });

  test('is killed even while a busy machine is slow to list its processes', async () => {
    const site = await startCgiSite({ run: `${STUBBORN}; ${HEAD}; sleep 60` });
    const listing = vi.spyOn(fs.promises, 'readdir').mockReturnValue(new Promise(() => {}));
    onTestFinished(() => listing.mockRestore());
    const response = await open(site.port, '/app/run');
    const child = Number(site.read('pids').split(' ')[1]);
    // Once it is sleep, it ignores TERM.
    await expect.poll(() => execFileSync('ps', ['-o', 'comm=', '-p', `${child}`]).toString()).toContain('sleep');
    response.destroy();
    await expectNothingLeft(site);
  });

  test('is ended when its client leaves', async () => {
    const site = await startCgiSite({ run: `${STUBBORN}; ${HEAD}; sleep 60` });
    (await open(site.port, '/app/run')).destroy();
    await expectNothingLeft(site);
  });
});

describe('change_user', () => {
  async function startOwnedScript(owner) {
    const site = await startCgiSite({ who: `${HEAD}; id -u` }, { config: 'rule!10!handler!change_user = 1' });
    fs.chmodSync(site.root, 0o755);
    if (isRoot) fs.chownSync(`${site.root}/www/app/who`, owner, 0);
    return site;
  }

  test('runs a script as its owner', async () => {
    const site = await startOwnedScript(NOBODY);
    expect(await site.get('/app/who')).toMatchObject({ body: `${isRoot ? NOBODY : process.getuid()}\n` });
  });

  test("refuses a link to one of root's programs", async () => {
    const site = await startOwnedScript(NOBODY);
    fs.symlinkSync('/usr/bin/true', `${site.root}/www/app/link`);
    expect(await site.get('/app/link')).toMatchObject({ status: 403 });
    expect(site.read('error.log')).toContain('that is root');
  });

  test("follows a link only if it is the owner's own", async () => {
    const site = await startOwnedScript(NOBODY);
    fs.symlinkSync('.', `${site.root}/www/app/link`);
    if (isRoot) fs.lchownSync(`${site.root}/www/app/link`, 12345, 0);
    expect(await site.get('/app/link/who')).toMatchObject({ status: isRoot ? 403 : 200 });
  });
});

describe('X-Sendfile', () => {
  const content = '0123456789'.repeat(50) + 'abcdefghij'.repeat(50);
  const script = 'printf "%s\\nContent-Type: a/b\\nContent-Length: 4\\nSet-Cookie: a=1\\n\\nstub" "$HTTP_X_SAY"';

  async function ask(header, headers) {
    const files = { 'store/café.txt': content, 'store/blob': content };
    const site = await startCgiSite({ send: script }, { files, config: 'rule!10!handler!xsendfile = 1' });
    const say = Buffer.from(header.replace('ROOT', site.root)).toString('latin1');
    return site.get('/app/send', { headers: { 'X-Say': say, ...headers } });
  }

  test.each(['X-Sendfile', 'x-accel-redirect'])('%s swaps the body, and keeps the other headers', async (name) => {
    const { body, headers } = await ask(`${name}: ROOT/store/café.txt`);
    expect(body).toBe(content);
    expect(headers).toMatchObject({ 'content-type': /^text\/plain/, 'set-cookie': ['a=1'] });
    expect(headers).not.toHaveProperty(name.toLowerCase());
  });

  test('a range of the file is honoured', async () => {
    expect(await ask('X-Sendfile: ROOT/store/café.txt', { Range: 'bytes=10-19' })).toMatchObject({
      status: 206,
      headers: { 'content-range': 'bytes 10-19/1000' },
      body: '0123456789',
    });
  });

  test("a file of no known type takes the application's", async () => {
    expect(await ask('X-Sendfile: ROOT/store/blob')).toMatchObject({ headers: { 'content-type': 'a/b' } });
  });

  test.each([
    ['ROOT/store/absent', 404],
    ['ROOT/store', 403],
    ['package.json', 502],
  ])('%s gives %i', async (path, status) => {
    expect(await ask(`X-Sendfile: ${path}`)).toMatchObject({ status });
  });
});

test.each([
  ['127.0.0.0/8', '192.0.2.7'],
  ['198.51.100.1', '127.0.0.1'],
])('with x_real_ip_access = %s, a claim to be 192.0.2.7 makes REMOTE_ADDR %s', async (trusted, REMOTE_ADDR) => {
  const config = `rule!10!handler!x_real_ip_enabled = 1\nrule!10!handler!x_real_ip_access = ${trusted}`;
  const site = await startCgiSite({ env: SHOW_ENV }, { config });
  expect(await variablesAt(site, '/app/env', { headers: { 'X-Real-IP': '192.0.2.7' } })).toMatchObject({ REMOTE_ADDR });
});

test('a script is told who has logged in', async () => {
  const config = `
    rule!10!auth = authlist
    rule!10!auth!methods = basic
    rule!10!auth!list!1!user = ann
    rule!10!auth!list!1!password = plum`;
  const site = await startCgiSite({ env: SHOW_ENV }, { config });
  const headers = { Authorization: `Basic ${btoa('ann:plum')}` };
  expect(await variablesAt(site, '/app/env', { headers })).toMatchObject({ AUTH_TYPE: 'Basic', REMOTE_USER: 'ann' });
});

test('a script that is an error page is told what failed, and does not wait for a body that is spent', async () => {
  const config = `
    rule!10!handler!error_handler = 0
    vserver!1!error_handler = error_redir
    vserver!1!error_handler!404!url = /app/env`;
  const site = await startCgiSite(
    { env: `cat; ${SHOW_ENV}`, lost: 'cat >/dev/null; printf "Status: 404\\n\\n"' },
    { config },
  );
  const seen = await variablesAt(site, '/app/lost?a=1', { method: 'POST', body: 'abcd' });
  expect(seen).toMatchObject({ REDIRECT_URL: '/app/lost', REDIRECT_QUERY_STRING: 'a=1' });
  expect(seen).not.toHaveProperty('CONTENT_LENGTH');
});

test("a script in a user's directory has /~name in its SCRIPT_NAME", async () => {
  const { username } = os.userInfo();
  const config = `
    vserver!1!user_dir = web
    vserver!1!user_dir!rule!1!document_root = ROOT/www
    vserver!1!user_dir!rule!1!match = default
    vserver!1!user_dir!rule!1!handler = cgi`;
  const site = await startCgiSite({ env: SHOW_ENV }, { config });
  const SCRIPT_NAME = `/~${username}/app/env`;
  expect(await variablesAt(site, `${SCRIPT_NAME}/a`)).toMatchObject({ SCRIPT_NAME, PATH_INFO: '/a' });
});

test('a site-wide index script runs below the root that evhost built', async () => {
  const config = `vserver!1!directory_index = /app/env
    vserver!1!evhost = evhost
    vserver!1!evhost!tpl_document_root = ROOT/\${domain}
    vserver!1!document_root = ROOT/other`;
  const site = await startCgiSite({ env: SHOW_ENV }, { config, files: { 'www/photos/': '', 'other/photos/': '' } });
  const seen = await variablesAt(site, '/photos/', { headers: { Host: 'www' } });
  expect(seen.cwd).toBe(`${site.root}/www/photos`);
});

describe('a file that a script names', () => {
  async function fetchWith(lines, options) {
    const script = `printf "X-Sendfile: $DOCUMENT_ROOT/a.css\\n${lines}\\n\\n"`;
    const config = 'rule!10!handler!xsendfile = 1\nmime!text/css!extensions = css\nmime!text/css!max-age = 3600';
    const site = await startCgiSite({ send: script }, { config, files: { 'www/a.css': 'whole' } });
    return site.get('/app/send', options);
  }

  test.each([
    ['text/plain', 'text/plain'],
    ['text/html; charset=UTF-8', 'text/css'],
  ])('with the type %s is sent as %s', async (stated, sent) => {
    expect((await fetchWith(`Content-Type: ${stated}`)).headers['content-type']).toBe(sent);
  });

  test('is as private as the script says', async () => {
    const { headers } = await fetchWith('Cache-Control: private');
    expect([headers['cache-control'], headers.expires]).toEqual(['private', undefined]);
  });

  test("is sent whole with the script's error status", async () => {
    const response = await fetchWith('Status: 404', { headers: { Range: 'bytes=0-0' } });
    expect(response).toMatchObject({ status: 404, body: 'whole' });
  });
});

test.each([
  ['Status: 200 OK', '/missing', 200],
  ['X-Note: none', '/missing', 404],
  ['Status: 200 OK', '/closed/', 403],
])('as an error page, a script that says %j answers %s with %i', async (line, path, status) => {
  const config = `vserver!1!error_handler = error_redir
    vserver!1!error_handler!default!url = /app/page
    ${directoryRule(20, '/closed', 'handler = file\nallow_from = 192.0.2.1')}`;
  const site = await startCgiSite({ page: `printf "${line}\\n\\npage"` }, { config });
  expect(await site.get(path)).toMatchObject({ status, body: 'page' });
});
