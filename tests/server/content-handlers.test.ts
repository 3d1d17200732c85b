import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { below, directoryRule, startSite } from './support/site.ts';

describe('ssi', () => {
  const include = (name, attribute = 'file') => `<!--#include ${attribute}="${name}" -->`;
  const startPages = (files, config = '') => startSite({ files, config: `rule!1!handler = ssi\n${config}` });

  test('includes nest, are found from the requested page, and keep their bytes', async () => {
    const site = await startPages({
      'www/a/page.shtml': `${include('/parts/top', 'virtual')}|<!--#fsize file="é" -->|<!-- plain -->`,
      'www/parts/top': include('é'),
      'www/a/é': Buffer.of(0xff, 0x24, 0x26),
    });
    const { bytes, headers } = await site.get('/a/page.shtml');
    expect([bytes.toString('latin1'), headers['content-type']]).toEqual(['\xff$&|3|<!-- plain -->', 'text/html']);
  });

  test('nothing is run, and nothing outside the root is read, even beside it', async () => {
    const page = ['<!--#exec cmd="id" -->', include('../www-old/a'), include('/../www-old/a', 'virtual')].join('|');
    const site = await startPages({ 'www/page': page, 'www-old/a': 'secret' });
    expect((await site.get('/page')).body).toBe('||');
    expect(site.read('error.log')).toMatch(/exec cmd="id" is not supported.*leads out of the document root/s);
  });

  test("a rule's own root is the limit, and virtual paths are read as addresses", async () => {
    const page = [include('part'), include('/docs/part', 'virtual'), include('/top', 'virtual'), include('../www/top')];
    const site = await startPages(
      { 'manual/page': page.join('|'), 'manual/part': 'part', 'www/top': 'top' },
      directoryRule(2, '/docs', 'handler = ssi\ndocument_root = ROOT/manual'),
    );
    expect((await site.get('/docs/page')).body).toBe('part|part|top|');
  });

  test.each([
    ['includes nest more than 16 deep', include('page')],
    ['more than 2000 directives', '<!--#echo -->'.repeat(2001)],
    ['larger than 8 MB', include('megabyte').repeat(9)],
    ['cannot read', include('absent')],
    ['has no -->', '<!--#include file="a"'],
  ])('a page fails with "%s" in the log', async (reason, page) => {
    const site = await startPages({ 'www/page': page, 'www/megabyte': Buffer.alloc(2 ** 20) });
    expect((await site.get('/page')).status).toBe(500);
    expect(site.read('error.log')).toContain(reason);
  });
});

describe('secdownload', () => {
  function link(file, { age = 0, secret = 'plum' } = {}) {
    const time = Math.floor(Date.now() / 1000 - age).toString(16);
    return `/get/${createHash('md5')
      .update(secret + file + time)
      .digest('hex')
      .toUpperCase()}/${time}${encodeURI(file)}`;
  }
  const startStore = () =>
    startSite({
      files: { 'store/é 1.txt': 'report', outside: 'secret' },
      config: directoryRule(
        2,
        '/get',
        `handler = secdownload
         handler!secret = plum
         handler!timeout = 600
         document_root = ROOT/store
         flcache = allow
         flcache!policy = all_but_forbidden`,
      ),
    });

  test.each([
    [{ age: 300 }, 200],
    [{ age: -300 }, 200],
    [{ age: 900 }, 410],
    [{ age: -900 }, 410],
    [{ secret: 'pear' }, 403],
  ])('a link made with %j gets %d', async (how, status) => {
    expect((await (await startStore()).get(link('/é 1.txt', how))).status).toBe(status);
  });

  test('a link serves ranges, is never cached, and cannot leave the root', async () => {
    const site = await startStore();
    expect((await site.get(link('/é 1.txt'), { headers: { Range: 'bytes=2-' } })).body).toBe('port');
    expect((await site.get(link('/é 1.txt'))).headers['x-cache']).toBeUndefined();
    expect((await site.get(link('/../outside'))).status).toBe(404);
  });
});

test('empty_gif is 43 bytes, and drop resets the connection', async () => {
  const site = await startSite({ config: `rule!1!handler = empty_gif\n${directoryRule(2, '/bad', 'handler = drop')}` });
  expect((await site.get('/a')).headers).toMatchObject({ 'content-type': 'image/gif', 'content-length': '43' });
  await expect(site.get('/bad/')).rejects.toMatchObject({ code: 'ECONNRESET' });
});

describe('the look of listings', () => {
  const ICONS = `
    ${directoryRule(2, '/cherokee_icons', 'handler = file\ndocument_root = ROOT/icons')}
    ${below('icons', 'default = any.png\ndirectory = absent.png\nsuffix!text.png = txt\nfile!read.png = *READ*,core')}
    server!themes_dir = ROOT/themes`;
  const entries = { 'www/a.TXT': 'abc', 'www/CORE': '', 'www/README': '', 'www/<%notice%>': '', 'www/sub/': '' };
  const icons = { 'icons/any.png': '', 'icons/text.png': '', 'icons/read.png': '' };

  test('without the folders it is the built-in one, which asks for no other file', async () => {
    const { body } = await (await startSite({ files: entries, config: ICONS })).get('/');
    expect(body).toContain('<use href="#file"/></svg>README');
    expect(body).not.toMatch(/src=|<link/);
  });

  test('the icons that the site can serve are shown', async () => {
    const { body } = await (await startSite({ files: { ...entries, ...icons }, config: ICONS })).get('/');
    const shown = [...body.matchAll(/<img src="\/cherokee_icons\/(\w+).png" alt="">([^<]*)/g)].map(([, ...row]) =>
      row.join(),
    );
    expect(shown).toEqual(['any,&lt;%notice%&gt;', 'text,a.TXT', 'read,CORE', 'read,README']);
  });

  test('a theme is filled in, and names stay text', async () => {
    const theme = {
      'themes/mine/header.html': '%public_dir% %order_name%%order_size% 100%wide%\n',
      'themes/mine/entry.html':
        '%file_link% %file_name%%if size% %size%%size_unit%%fi%%if user% %user%%fi%%if icon% %icon%%fi%\n',
      'themes/mine/footer.html': '%notice%',
    };
    const files = { 'www/<d>/%notice%': 'abc', 'www/<d>/note.html': '<b>Hi</b>', ...theme };
    const options = below('rule!1!handler', 'theme = mine\nnotice_files = note.html');
    const site = await startSite({ files, config: options + ICONS });
    expect((await site.get('/%3Cd%3E/')).body.split('\n')).toEqual([
      '/&lt;d&gt;/ Ns 100%wide%',
      '../ Parent Directory -',
      '%25notice%25 %notice% 3B',
      '<b>Hi</b>',
    ]);
  });
});
