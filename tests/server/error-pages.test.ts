import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { editDistance } from '../../ctk/config/index.ts';
import { applicationLines, echo, startApplication } from './support/application.ts';
import { below, directoryRule, startSite } from './support/site.ts';

const pages = (lines) => below('vserver!1!error_handler', `= error_redir\n${lines}`);
const LOGIN = 'auth = authlist\nauth!methods = basic\nauth!list!1!user = ann\nauth!list!1!password = pear';
const MEMBERS = directoryRule(5, '/members', `match!final = 0\n${LOGIN}`);
const files = { 'www/sorry.txt': 'Sorry', 'www/members/plans.txt': 'Our plans', 'www/docs/': '' };

describe('error_redir', () => {
  test('a page has the status and the headers of the failure, whatever the method and the conditions', async () => {
    const site = await startSite({ files, config: pages('default!url = /sorry.txt') + MEMBERS });
    const headers = { Range: 'bytes=0-1', 'If-None-Match': '*' };
    for (const options of [{ headers }, { method: 'POST', body: 'x' }, { method: 'OPTIONS' }]) {
      const response = await site.get('/missing', options);
      expect(response).toMatchObject({ status: 404, body: 'Sorry', headers: { 'cache-control': 'no-cache' } });
      expect(response.headers.etag).toBeUndefined();
    }
    expect(await site.get('/sorry.txt', { method: 'PUT' })).toMatchObject({
      status: 405,
      body: 'Sorry',
      headers: { allow: 'GET, HEAD, OPTIONS' },
    });
    expect(await site.get('/members/')).toMatchObject({
      status: 401,
      body: 'Sorry',
      headers: { 'www-authenticate': expect.stringMatching(/^Basic /) },
    });
  });

  test('the default page takes neither redirections nor malformed requests', async () => {
    const site = await startSite({ files, config: pages('default!url = /sorry.txt') });
    expect(await site.get('/docs')).toMatchObject({ status: 301, body: expect.stringContaining('moved') });
    expect(await site.get('/%00')).toMatchObject({ status: 400, body: expect.stringContaining('Bad Request') });
  });

  test.each(['/absent.txt', '/members/plans.txt', '/docs/../members/plans.txt', '/../error.log', '/loop/'])(
    'a page at %s cannot be served, so the built-in one is, and the log says so',
    async (url) => {
      const loop = directoryRule(
        6,
        '/loop',
        'handler = redir\nhandler!rewrite!1!substring = /loop/\nhandler!rewrite!1!show = 0',
      );
      const site = await startSite({ files, config: pages(`default!url = ${url}`) + MEMBERS + loop });
      expect(await site.get('/missing')).toMatchObject({ status: 404, body: expect.stringContaining('nothing at') });
      expect(site.read('error.log')).toContain('The error page');
    },
  );

  test('a page cannot be read from a site that turned the request away', async () => {
    const site = await startSite({ files, config: `${pages('301!url = /sorry.txt')}vserver!1!hsts = 1` });
    expect(await site.get('/a')).toMatchObject({ status: 301, body: expect.not.stringContaining('Sorry') });
  });

  test.each(['/absent.txt', 'https://localhost/absent.txt?from=404'])(
    'a redirection to %s does not loop',
    async (url) => {
      const site = await startSite({ config: pages(`404!url = ${url}\n404!show = 1`) });
      expect(await site.get('/missing')).toMatchObject({ status: 301, headers: { location: url } });
      expect((await site.get('/absent.txt')).status).toBe(404);
    },
  );

  test('an application gets the body of a request for a missing path, but not one that was refused', async () => {
    const application = applicationLines(await startApplication(echo));
    const site = await startSite({
      config: `${pages('default!url = /app/?a=1')}${application}\nvserver!1!post_max_len = 5`,
    });
    const post = async (body) => {
      const response = await site.get('/missing?b=2', { method: 'POST', body });
      return { status: response.status, ...JSON.parse(response.body) };
    };
    expect(await post('short')).toMatchObject({
      status: 404,
      REQUEST_METHOD: 'POST',
      QUERY_STRING: 'a=1',
      body: 'short',
    });
    expect(await post('too long')).toMatchObject({ status: 413, REQUEST_METHOD: 'GET', body: '' });
  });

  test("an application's own status wins, and its errors can be given the site's page", async () => {
    const address = await startApplication(({ QUERY_STRING }, socket) => socket.end(`Status: ${QUERY_STRING}\n\nMine`));
    const config = pages('404!url = /app/?410\n503!url = /sorry.txt') + applicationLines(address);
    const site = await startSite({ files, config });
    expect(await site.get('/missing')).toMatchObject({ status: 410, body: 'Mine' });
    expect(await site.get('/app/?503')).toMatchObject({ status: 503, body: 'Mine' });
    await site.reload(`${config}\nrule!10!handler!error_handler = 0`);
    expect(await site.get('/app/?503')).toMatchObject({ status: 503, body: 'Sorry' });
    expect((await site.get('/missing')).status).toBe(404);
  });
});

describe('error_nn', () => {
  test.each([
    ['/docs/instal.txt?v=2', 302, '/docs/install.txt?v=2'],
    ['/docs/cafe', 302, '/docs/caf%C3%A9%3F'],
    ['/docs/.secre', 302, '/docs/caf%C3%A9%3F'],
    ['/dcos/', 302, '/docs'],
    ['/docs/install.txt/', 404, undefined],
    ['/nowhere/a', 404, undefined],
    ['/members/plan.txt', 401, undefined],
  ])('%s gets %d %s', async (path, status, location) => {
    const site = await startSite({
      files: { ...files, 'www/docs/install.txt': '', 'www/docs/café?': '', 'www/docs/.secret': '' },
      config: `${MEMBERS}vserver!1!error_handler = error_nn`,
    });
    const response = await site.get(path);
    expect([response.status, response.headers.location]).toEqual([status, location]);
  });

  test('property: the edit distance agrees with its definition', () => {
    const define = (a, b) =>
      a && b
        ? Math.min(
            define(a.slice(1), b) + 1,
            define(a, b.slice(1)) + 1,
            define(a.slice(1), b.slice(1)) + (a[0] !== b[0]),
          )
        : a.length + b.length;
    const word = fc.string({ unit: fc.constantFrom('a', 'b', 'c'), maxLength: 5 });
    fc.assert(fc.property(word, word, (a, b) => editDistance(a, b) === define(a, b)));
  });
});

test('error_nn does not name the files behind signed links', async () => {
  const downloads = directoryRule(10, '/get', 'handler = secdownload\nhandler!secret = s\ndocument_root = ROOT/vault');
  const site = await startSite({
    config: `${downloads}vserver!1!error_handler = error_nn`,
    files: { 'vault/pay.pdf': '' },
  });
  expect((await site.get('/get/a')).status).toBe(404);
});
