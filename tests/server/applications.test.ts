// The gateways against the servers that they are made for.
import { createHash, randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { tempDir } from '../support/files.ts';
import { findPeer, testWith } from '../support/peers.ts';
import { backendLines, startPeer, startRawBackend } from './support/backends.ts';
import { startSite } from './support/site.ts';

const upload = randomBytes(1_000_000);
const md5 = createHash('md5').update(upload).digest('hex');
const bigHeaders = Object.fromEntries(Array.from({ length: 1500 }, (_, n) => [`X-${n}`, 'v'.repeat(32)]));

const PHP_FILES = {
  'www/app/vars.php': '<?php echo json_encode($_SERVER);',
  'www/app/echo.php': '<?php header("X-Sum: " . md5($in = file_get_contents("php://input"))); echo $in;',
  'www/app/noisy.php': '<?php error_log("for the log"); setcookie("a", "1"); http_response_code(418); echo "page";',
  'www/app/photo.jpg': '<?php echo "ran";',
};

async function expectPhpToWork(site) {
  expect(JSON.parse((await site.get('/app/vars.php/a/b?c=1', { headers: bigHeaders })).body)).toMatchObject({
    SCRIPT_NAME: '/app/vars.php',
    PATH_INFO: '/a/b',
    PHP_SELF: '/app/vars.php/a/b',
    QUERY_STRING: 'c=1',
    HTTP_X_1499: 'v'.repeat(32),
  });
  const echoed = await site.get('/app/echo.php', { method: 'PUT', body: upload });
  expect([echoed.headers['x-sum'], echoed.bytes.equals(upload)]).toEqual([md5, true]);
  expect(await site.get('/app/noisy.php')).toMatchObject({
    status: 418,
    headers: { 'set-cookie': ['a=1'] },
    body: 'page',
  });
  await expect.poll(() => site.read('error.log')).toContain('for the log');
  expect(await site.get('/app/absent.php')).toMatchObject({ status: 404 });
  expect(await site.get('/app/photo.jpg/x.php')).toMatchObject({ body: expect.not.stringMatching(/^ran$/) });
}

const PHP_RULE = 'rule!10!match = extensions\nrule!10!match!extensions = php\nrule!10!match!check_local_file = 1';

async function startFpm() {
  const folder = tempDir({
    'fpm.conf': '[global]\nerror_log = fpm.log\n[www]\nlisten = fpm.sock\npm = static\npm.max_children = 1\n',
  });
  await startPeer(findPeer('php_fpm'), ['-F', '-R', '-p', folder, '-y', `${folder}/fpm.conf`], `${folder}/fpm.sock`);
  return `${folder}/fpm.sock`;
}

testWith('php_fpm')('PHP runs under php-fpm', async () => {
  const config = `${backendLines('fcgi', await startFpm())}\n${PHP_RULE}`;
  await expectPhpToWork(await startSite({ files: PHP_FILES, config }));
});

testWith('php_cgi')('PHP runs under a php-cgi that the server starts', async () => {
  const config = `${backendLines('fcgi', 'ROOT/php.sock')}
    ${PHP_RULE}
    source!1!type = interpreter
    source!1!interpreter = ${findPeer('php_cgi')} -b ROOT/php.sock
    source!1!env!PHP_FCGI_CHILDREN = 2`;
  await expectPhpToWork(await startSite({ files: PHP_FILES, config }));
});

testWith('php_fpm')('under the default rule with check_file = 0, PATH_INFO is the whole path', async () => {
  const site = await startSite({
    files: PHP_FILES,
    config: `${backendLines('fcgi', await startFpm())}
      rule!10!match = default
      rule!10!handler!check_file = 0
      rule!10!handler!env!SCRIPT_FILENAME = ROOT/www/app/vars.php`,
  });
  expect(JSON.parse((await site.get('/some/path/')).body)).toMatchObject({ PATH_INFO: '/some/path/' });
});

testWith('uwsgi')('a WSGI application runs under uWSGI', async () => {
  const folder = tempDir({
    'app.py': `
import hashlib
def application(env, start):
    if env['PATH_INFO'] == '/refuse':
        start('403 Forbidden', [])
        return [b'no']
    start('201 Created', [('X-Place', ' '.join(env[name] for name in ('wsgi.url_scheme', 'SCRIPT_NAME', 'PATH_INFO')))])
    return [hashlib.md5(env['wsgi.input'].read()).hexdigest().encode()]
`,
  });
  const socket = `${folder}/app.sock`;
  await startPeer(findPeer('uwsgi'), ['--socket', socket, '--wsgi-file', `${folder}/app.py`], socket);
  const site = await startSite({ config: backendLines('uwsgi', socket) });
  const request = { method: 'POST', body: upload };
  const headers = { 'x-place': 'http /app /a/b' };
  expect(await site.get('/app/a/b', request)).toMatchObject({ status: 201, headers, body: md5 });
  expect(await site.get('/app/refuse', request)).toMatchObject({ status: 403, body: 'no' });
  expect(await site.get('/app/', { headers: bigHeaders })).toMatchObject({ status: 431 });
});

test('a uWSGI packet can be the modifiers alone', async () => {
  const backend = await startRawBackend((socket, bytes) => socket.end(`A: b\n\n${bytes.toString('hex')}`));
  const site = await startSite({
    config: `${backendLines('uwsgi', backend.address)}
      rule!10!handler!modifier1 = 100
      rule!10!handler!modifier2 = 2
      rule!10!handler!pass_wsgi_vars = 0
      rule!10!handler!pass_request_body = 0`,
  });
  expect(await site.get('/app/', { method: 'POST', body: 'abcd' })).toMatchObject({ body: '64000002' });
});
