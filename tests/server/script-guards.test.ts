// No spelling of a path may reveal a script's text, run another file, or pass a guard by.
import { describe, expect, test } from 'vitest';
import { startApplication } from './support/application.ts';
import { basic } from './support/login.ts';
import { below, directoryRule, startSite } from './support/site.ts';

const RUNS = 'handler = scgi\nhandler!balancer = round_robin\nhandler!balancer!source!1 = 1';
const PHP = below('rule!20', `match = extensions\nmatch!extensions = php\n${RUNS}`);
const ONLY_EXISTING = 'rule!20!match!check_local_file = 1\n';
const LOGIN = 'auth = authlist\nauth!methods = basic\nauth!list!1!user = ada\nauth!list!1!password = lemon';
const ELSEWHERE = 'allow_from = 192.0.2.1';

async function start(config, files) {
  const site = await startSite({
    config: `source!1!type = host\nsource!1!host = ${await startApplication()}\n${config}`,
    files,
  });
  return {
    ...site,
    statusOf: async (path) => (await site.get(path)).status,
    variables: async (path, options) => JSON.parse((await site.get(path, options)).body),
  };
}

describe('a root set below the rule for scripts', () => {
  const files = { 'app/a.php': 'secret', 'app/a.txt': 'text' };
  const app = (handler) => directoryRule(10, '/app', `document_root = ROOT/app\n${handler}`);

  test('is where a non-final rule finds its script', async () => {
    const site = await start(`${PHP}${ONLY_EXISTING}rule!20!match!final = 0\n${app('handler = common')}`, files);
    expect(await site.variables('/app/a.php')).toMatchObject({
      DOCUMENT_ROOT: `${site.root}/app`,
      SCRIPT_NAME: '/app/a.php',
    });
    expect((await site.get('/app/a.txt')).body).toBe('text');
  });

  test('does not have its scripts sent as text when that rule is final', async () => {
    const site = await start(PHP + ONLY_EXISTING + app('handler = file'), files);
    expect(await site.variables('/app/a.php')).toMatchObject({ DOCUMENT_ROOT: `${site.root}/www` });
  });

  test('may run them with a handler of its own', async () => {
    const site = await start(PHP + ONLY_EXISTING + app(`${RUNS}\nhandler!env!WHO = app`), files);
    expect(await site.variables('/app/a.php')).toMatchObject({ WHO: 'app' });
  });
});

describe('a lower directory rule', () => {
  test("does not change what a higher rule's root stands for", async () => {
    const site = await start(
      directoryRule(40, '/app/private', `${ELSEWHERE}\nmatch!final = 0`) +
        directoryRule(30, '/app', 'document_root = ROOT/app\nmatch!final = 0') +
        directoryRule(10, '/app/static', 'handler = file'),
      { 'app/private/a.txt': '', 'app/static/a.css': '' },
    );
    expect(await site.statusOf('/app/static/a.css')).toBe(200);
    expect(await site.statusOf('/app/private/a.txt')).toBe(403);
    expect(await site.statusOf('/app/static/private/a.txt')).toBe(404);
  });

  test("does not change where a higher rule's application starts", async () => {
    const site = await start(
      directoryRule(30, '/app', `${RUNS}\nhandler!check_file = 0\nmatch!final = 0`) +
        directoryRule(10, '/app/static', 'handler = file'),
    );
    expect(await site.variables('/app/static/admin')).toMatchObject({
      SCRIPT_NAME: '/app',
      PATH_INFO: '/static/admin',
    });
  });
});

describe("a path after a script's name", () => {
  const files = { 'www/admin.php': '', 'www/open.php': '', 'www/photo.jpg': '' };
  const EXACT = 'match = fullpath\nmatch!fullpath!1 = /admin.php';

  test.each([
    [EXACT, LOGIN, 401],
    [EXACT, 'only_secure = 1', 426],
    [EXACT, 'handler = custom_error\nhandler!error = 410', 410],
    ['match = exists\nmatch!exists = admin.php', ELSEWHERE, 403],
    ['match = request\nmatch!request = admin\\.php$', ELSEWHERE, 403],
  ])('meets the guard of %j with %j', async (match, guard, status) => {
    const site = await start(PHP + below('rule!30', `${match}\nmatch!final = 0\n${guard}`), files);
    for (const path of ['/admin.php', '/admin.php/', '/admin.php/x']) expect(await site.statusOf(path)).toBe(status);
    expect(await site.statusOf('/open.php/x')).toBe(200);
  });

  test('reaches the script once the guard is satisfied', async () => {
    const site = await start(PHP + below('rule!30', `${EXACT}\nmatch!final = 0\n${LOGIN}`), files);
    const seen = await site.variables('/admin.php/a/b?c', basic('ada', 'lemon'));
    expect(seen).toMatchObject({ SCRIPT_NAME: '/admin.php', PATH_INFO: '/a/b', QUERY_STRING: 'c', REMOTE_USER: 'ada' });
  });

  test.each([PHP, below('rule!20', `match = request\nmatch!request = \\.php$\n${RUNS}`)])(
    'does not make a script of another file, under %j',
    async (rule) => {
      expect(await (await start(rule, files)).statusOf('/photo.jpg/x.php')).toBe(404);
    },
  );

  test('may have a rule of its own, which a general guard below does not reach', async () => {
    const hook = below('rule!40', `match = request\nmatch!request = ^/open\\.php/hook\n${RUNS}`);
    const site = await start(PHP + hook + below('rule!20', LOGIN), files);
    expect(await site.variables('/open.php/hook')).toMatchObject({ PATH_INFO: '/hook' });
    expect(await site.statusOf('/open.php/other')).toBe(401);
  });
});
