// Each wizard that publishes something, as a new site and as a directory, with its result served.
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { suggestPhp } from '../../admin/wizards/steps/php.ts';
import { Config } from '../../ctk/index.ts';
import { endRecord, startHttpBackend, startPeer, startRawBackend, stdoutRecord } from '../server/support/backends.ts';
import { tempDir } from '../support/files.ts';
import { findPeer, testWith } from '../support/peers.ts';
import { expectAnswers, expectBelow, MODES, startWizards } from './support/wizards.ts';

const script = (name) => `<?php echo "${name} ", $_SERVER['REQUEST_URI'];`;
const SECRETS = { '.env': 'secret', '.git/config': 'secret', 'old.php.bak': '<?php', 'Old.PHP': '<?php' };
const HIDDEN = Object.fromEntries(Object.keys(SECRETS).map((name) => [`/${name}`, 404]));
const inFolder = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]));

/** A launcher that says how it was started, and what it is asked for. */
const standIn = (portArgument) => `#!${process.execPath}
  const args = process.argv.slice(2);
  const { SCRIPT_NAME, RAILS_ENV, RAILS_RELATIVE_URL_ROOT } = process.env;
  const facts = { args, cwd: process.cwd(), SCRIPT_NAME, RAILS_ENV, RAILS_RELATIVE_URL_ROOT };
  require('http').createServer((request, response) => response.end(JSON.stringify({ ...facts, url: request.url })))
    .listen(args[args.indexOf('${portArgument}') + 1].split(':').pop(), '127.0.0.1');`;

const WSGI = `def application(env, start):
    start('200 OK', [])
    return [(env['SCRIPT_NAME'] + ' ' + env['PATH_INFO']).encode()]
`;

async function startFpm() {
  const folder = tempDir({
    'fpm.conf': '[global]\nerror_log = fpm.log\n[www]\nlisten = php.sock\npm = static\npm.max_children = 1\n',
  });
  await startPeer(
    findPeer('php_fpm'),
    ['-n', '-F', '-R', '-p', folder, '-y', `${folder}/fpm.conf`],
    `${folder}/php.sock`,
  );
  return { folder, address: { 'PHP-FPM address': `${folder}/php.sock` } };
}

describe.each(MODES)('as $mode', (mode) => {
  const { where, base, host } = mode;
  const json = async (site, path, options) => JSON.parse((await site.get(base + path, { host, ...options })).body);

  test('a static site serves its files, and keeps dotfiles and PHP source to itself', async () => {
    const files = { 'index.html': 'shop', 'a/b.css': 'b', '.well-known/security.txt': 'mail', ...SECRETS };
    const site = await startWizards({ files: inFolder('shop', files) });
    await site.run('static', { ...where, Folder: 'ROOT/shop/' });
    const served = { '/': 'shop', '/a/b.css?next=/.x': 'b', '/.well-known/security.txt': 'mail' };
    await expectBelow(site, mode, { ...served, '/a/': 403, ...HIDDEN });
    const { headers } = await site.get(`${base}/`, { host, headers: { 'Accept-Encoding': 'gzip' } });
    expect(headers['content-encoding']).toBe('gzip');
    await expectAnswers(site, { '/': 'home' });
    expect(await site.refusal('static', { ...where, Folder: 'ROOT/shop' })).toMatch(/already/);
  });

  test('a single-page application gets its routes, but not the requests for missing assets', async () => {
    const site = await startWizards({ files: inFolder('dist', { 'index.html': 'app', 'main.js': 'js', ...SECRETS }) });
    await site.run('single-page', { ...where, Folder: 'ROOT/dist' });
    await expectBelow(site, mode, { '/': 'app', '/users/7?a=1': 'app', '/main.js': 'js', '/old.js': 404, ...HIDDEN });
    expect((await site.get(`${base}/users/7`, { host })).headers['cache-control']).toBe('no-cache');
  });

  test('a proxied application learns the true host, address and scheme, and its redirections stay inside', async () => {
    const backend = await startHttpBackend(({ url, headers }, response) =>
      response.setHeader('Location', '/login').end(JSON.stringify({ url, headers })),
    );
    const site = await startWizards();
    await site.run('proxy', { ...where, 'Application address': `http://${backend.address}/` });
    const claims = { 'X-Forwarded-For': '192.0.2.1', 'X-Forwarded-Proto': 'https' };
    expect(await json(site, '/a?b=1', { headers: claims })).toMatchObject({
      url: '/a?b=1',
      headers: { host, 'x-forwarded-for': '127.0.0.1', 'x-forwarded-proto': 'http' },
    });
    expect((await site.get(`${base}/`, { host })).headers.location).toBe(`${base}/login`);
  });

  test('a redirection keeps the rest of the path, or drops it', async () => {
    const [keeping, dropping] = [await startWizards(), await startWizards()];
    await keeping.run('redirect', { ...where, 'Redirect to': 'https://new.test/v2/' });
    expect((await keeping.get(`${base}/a%20b?c=1`, { host })).headers.location).toBe('https://new.test/v2/a%20b?c=1');
    await dropping.run('redirect', {
      ...where,
      'Redirect to': 'https://new.test/$1',
      'Keep the rest of the path': false,
    });
    for (const path of [base || '/', `${base}/a`]) {
      expect((await dropping.get(path, { host })).headers.location).toBe('https://new.test/%241');
    }
  });

  test("a Node application is started in its folder, whatever that is called, without the admin's variables", async () => {
    const folder = `it's $(a) "b"; c`;
    const main = `require('http').createServer((request, response) => response.end(JSON.stringify(
      { url: request.url, cwd: process.cwd(), env: process.env }))).listen(process.env.PORT, process.env.HOST);`;
    const manifest = JSON.stringify({ scripts: { start: 'node src/main.js' } });
    const site = await startWizards({ files: inFolder(folder, { 'package.json': manifest, 'src/main.js': main }) });
    await site.run('node', { ...where, 'Project folder': `ROOT/${folder}` });
    const seen = await json(site, '/a');
    expect(seen).toMatchObject({ url: '/a', cwd: `${site.root}/${folder}`, env: { NODE_ENV: 'production' } });
    expect(seen.env).not.toHaveProperty('VITEST');
  });

  testWith('php_fpm')('PHP applications run under PHP-FPM, never from their uploads, and send no source', async () => {
    const { address } = await startFpm();
    const common = { 'index.php': script('index'), 'style.css': 'css', ...SECRETS };
    const publish = async (wizard, files, answers) => {
      const site = await startWizards({ files: inFolder('app', files) });
      await site.run(wizard, { ...where, ...answers, ...address });
      await expectBelow(site, mode, { '/': `index ${base}/`, '/style.css': 'css', '/absent.php': 404, ...HIDDEN });
      return site;
    };

    const uploads = { 'a/files/x.php': script('upload'), 'a/files/y?.php': script('upload'), 'a/files/z.jpg': 'jpg' };
    const refusedUploads = { '/a/files/x.php': 404, '/a/files/x.php/more': 404, '/a/files/y%3F.php': 404 };
    for (const [wizard, route] of [
      ['php', 404],
      ['concrete5', `index ${base}/about`],
    ]) {
      const site = await publish(wizard, { ...common, ...uploads, 'b.php': script('b') }, { Folder: 'ROOT/app' });
      const ran = { '/b.php/c': `b ${base}/b.php/c`, '/about': route };
      await expectBelow(site, mode, {
        ...ran,
        ...refusedUploads,
        '/a/files/z.jpg': 'jpg',
        '/a/files/z.jpg/x.php': 404,
      });
    }

    const blog = {
      'wp-config.php': script('config'),
      'wp-admin/index.php': script('admin'),
      'wp-content/debug.log': 'secret',
      'wp-content/uploads/2026/x.php': script('upload'),
    };
    await expectBelow(await publish('wordpress', { ...common, ...blog }, { Folder: 'ROOT/app' }), mode, {
      '/2026/hello/?p=1': `index ${base}/2026/hello/?p=1`,
      '/wp-admin': 301,
      '/wp-admin/': `admin ${base}/wp-admin/`,
      '/wp-config.php': 404,
      '/wp-config.php/x': 404,
      '/wp-content/': 403,
      '/wp-content/debug.log': 404,
      '/wp-content/uploads/2026/x.php': 404,
    });

    for (const wizard of ['laravel', 'zend']) {
      const files = { ...inFolder('public', { ...common, 'storage/x.php': script('upload') }), 'composer.json': '{}' };
      const site = await publish(wizard, files, { 'Project folder': 'ROOT/app' });
      const routed = { '/composer.json': `index ${base}/composer.json` };
      await expectBelow(site, mode, { ...routed, '/storage/x.php': 404, '/index.php/admin': 404 });
      await expectBelow(site, mode, { '/orders': `index ${base}/orders` }, { method: 'POST', body: 'a=1' });
    }
  });

  test("Django is started with its environment's Gunicorn, behind its static files", async () => {
    const project = { 'manage.py': '', 'shop/wsgi.py': '', '.venv/bin/gunicorn': standIn('--bind') };
    const files = { ...project, 'staticfiles/a.css': 'css', 'staticfiles/.env': 'secret', 'media/a.html': 'upload' };
    const site = await startWizards({ files: inFolder('p', files) });
    fs.chmodSync(`${site.root}/p/.venv/bin/gunicorn`, 0o755);
    await site.run('django', { ...where, 'Project folder': 'ROOT/p', Uploads: 'ROOT/p/media' });
    const seen = await json(site, '/a');
    expect([seen.url, seen.cwd, seen.SCRIPT_NAME ?? '']).toEqual([`${base}/a`, `${site.root}/p`, base]);
    expect(seen.args.at(-1)).toBe('shop.wsgi:application');
    await expectBelow(site, mode, { '/static/a.css': 'css', '/static/.env': 404, '/media/a.html': 'upload' });
    expect((await site.get(`${base}/media/a.html`, { host })).headers).toHaveProperty('content-security-policy');
  });

  test('Rails is started behind its public folder', async () => {
    const files = { 'bin/rails': standIn('--port'), 'public/assets/a.css': 'css', ...inFolder('public', SECRETS) };
    const site = await startWizards({ files: inFolder('p', files) });
    fs.chmodSync(`${site.root}/p/bin/rails`, 0o755);
    await site.run('rails', { ...where, 'Project folder': 'ROOT/p', Environment: 'staging' });
    const seen = await json(site, '/');
    expect([seen.url, seen.RAILS_ENV, seen.RAILS_RELATIVE_URL_ROOT ?? '']).toEqual([`${base}/`, 'staging', base]);
    await expectBelow(site, mode, { '/assets/a.css': 'css', ...HIDDEN });
    expect((await site.get(`${base}/assets/a.css`, { host })).headers['cache-control']).toBe('max-age=31536000');
  });

  testWith('uwsgi')('uWSGI is started for an application, and Mailman uses one that runs', async () => {
    const site = await startWizards({ files: { 'p/app.py': WSGI, 'p/static/a.css': 'css' } });
    await site.run('uwsgi', { ...where, 'Application file': 'ROOT/p/app.py' });
    await expectBelow(site, mode, { '/a/b': `${base} /a/b` });

    const lists = await startWizards();
    const running = { 'Already running at': site.draft.config.get('source!1!host') };
    await lists.run('mailman', { ...where, ...running, 'Static files': `${site.root}/p/static` });
    await expectBelow(lists, mode, { '/postorius/': `${base} /postorius/`, '/static/a.css': 'css' });
  });

  test.each(['java', 'glassfish', 'coldfusion', 'dotnet'])('%s gets the whole path', async (wizard) => {
    const [site, { address }] = [await startWizards(), await startHttpBackend()];
    await site.run(wizard, { ...where, 'Application address': address });
    expect(await json(site, '/a;jsessionid=1?b')).toMatchObject({ url: `${base}/a;jsessionid=1?b`, headers: { host } });
  });

  test("Alfresco's context is published, and no other", async () => {
    const [site, { address }] = [await startWizards(), await startHttpBackend()];
    await site.run('alfresco', { ...where, 'Application address': address });
    const own = base ? '' : '/share';
    expect(await json(site, `${own}/page`)).toMatchObject({ url: '/share/page' });
    await expectBelow(site, mode, { [`${own}/..;/manager`]: 400 });
    await expectAnswers(site, { '/manager': 404, '/': base ? 'home' : 301 }, { host });
  });

  test('Mono is spoken to in FastCGI', async () => {
    const answer = Buffer.concat([stdoutRecord('Content-Type: text/plain\r\n\r\nmono'), endRecord()]);
    const [site, { address }] = [await startWizards(), await startRawBackend((socket) => socket.end(answer))];
    await site.run('mono', { ...where, 'Application address': address });
    await expectBelow(site, mode, { '/Default.aspx': 'mono' });
  });
});

test('rTorrent takes posts to its one path, from the listed addresses only', async () => {
  const [site, { address }] = [await startWizards(), await startRawBackend((socket) => socket.end('A: b\r\n\r\nrpc'))];
  await site.run('rtorrent', { 'Application address': address });
  await expectAnswers(site, { '/RPC2': 'rpc' }, { method: 'POST' });
  await expectAnswers(site, { '/RPC2': 403 }, { method: 'POST', from: '127.0.0.2' });
});

test.each(['icons', 'themes'])('the %s of listings are served for an hour', async (name) => {
  const site = await startWizards({ files: { 'own/a.png': 'png' } });
  await site.run(name, { Folder: 'ROOT/own' });
  expect(await site.get(`/cherokee_${name}/a.png`)).toMatchObject({
    body: 'png',
    headers: { 'cache-control': 'max-age=3600' },
  });
});

testWith('php_fpm')('without an address the server starts PHP-FPM, and the next wizard shares it', async () => {
  const site = await startWizards({ files: { 'www/index.php': script('own'), 'blog/index.php': script('blog') } });
  await site.run('php', { Directory: '/', Folder: 'ROOT/www', 'PHP-FPM address': '' });
  await site.run('wordpress', { Directory: '/blog', Folder: 'ROOT/blog' });
  await expectAnswers(site, { '/': 'home', '/index.php': 'own /index.php', '/blog/a': 'blog /blog/a' });
  expect(site.draft.config.keys('source')).toEqual(['1']);
});

testWith('php_fpm')('a PHP project runs inside a static site, and no site sends its source', async () => {
  const { folder, address } = await startFpm();
  expect(suggestPhp(new Config(), [folder])).toEqual({ address: `${folder}/php.sock` });
  const files = { 'www/docs/index.html': 'docs', 'www/wp/index.php': script('blog'), 'www/wp/.env': 'secret' };
  const site = await startWizards({ files });
  await site.run('static', { 'Host name': 'docs.test', Folder: 'ROOT/www/docs' });
  await site.run('wordpress', { Site: 'docs.test', Directory: '/blog', Folder: 'ROOT/www/wp', ...address });
  await expectAnswers(site, { '/': 'docs', '/blog/a': 'blog /blog/a' }, { host: 'docs.test' });
  await expectAnswers(site, { '/wp/index.php': 404, '/wp/.env': 404, '/docs/': 'docs' });
});

test.each([
  ['node', 'Project folder', 'ROOT/www/p'],
  ['django', 'Project folder', 'ROOT/www/p'],
  ['rails', 'Project folder', 'ROOT/www/p'],
  ['laravel', 'Project folder', 'ROOT/www/p'],
  ['uwsgi', 'Application file', 'ROOT/www/p/wsgi.py'],
])("a %s project inside another site's root is not sent by that site", async (wizard, label, path) => {
  const files = inFolder('www/p', { 'manage.py': '', 'public/index.php': '', 'db.sqlite': 'secret' });
  const site = await startWizards({ files });
  const address = { [wizard === 'laravel' ? 'PHP-FPM address' : 'Already running at']: '127.0.0.1:1' };
  await site.run(wizard, { 'Host name': 'app.test', [label]: path, ...address });
  await expectAnswers(site, { '/': 'home', '/p/db.sqlite': 404 });
});

test("a project that is another site's root is refused", async () => {
  const site = await startWizards({ files: { 'www/server.js': '' } });
  expect(await site.refusal('node', { 'Host name': 'a.test', 'Project folder': 'ROOT/www' })).toContain(
    'source and all',
  );
});

test("a program is not put where a final rule for an extension would let requests past the site's password", async () => {
  const site = await startWizards({
    files: { 'app/index.php': '', 'app/index.html': 'files' },
    config: `
      vserver!1!rule!1!allow_from = 10.0.0.1
      vserver!1!rule!5!match = extensions
      vserver!1!rule!5!match!extensions = css
      vserver!1!rule!5!handler = file`,
  });
  const answers = { Directory: '/in', Folder: 'ROOT/app' };
  const php = { ...answers, 'PHP-FPM address': '127.0.0.1:9' };
  expect(await site.refusal('php', php)).toMatch(/Rule 5 .* without the allow_from/);
  await site.run('static', answers);
  await expectAnswers(site, { '/in/': 403 });
});
