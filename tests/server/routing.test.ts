// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${host} is the configuration's own syntax
import { describe, expect, test } from 'vitest';
import { applicationLines, startApplication } from './support/application.ts';
import { siteLines, startSite } from './support/site.ts';

describe('virtual servers', () => {
  const files = Object.fromEntries(['www', 2, 3, 4, 5, 6].map((folder) => [`${folder}/who`, String(folder)]));

  test.each([
    ['Example.COM', '2'],
    ['example.com.:8080', '2'],
    ['a.b.example.com', '2'],
    ['x.deep.example.com', '3'],
    ['n7.example.com', '4'],
    ['n1.example.com', '5'],
    ['w3-a.org', '3'],
    ['xn--bcher-kva.org', '3'],
    ['by-nick.org', '4'],
    ['taken.example.com', '2'],
    ['badexample.com', 'www'],
    ['[::1]:80', 'www'],
  ])('%s is served by site %s', async (host, folder) => {
    const site = await startSite({
      files,
      config: `
        ${siteLines(2, 'two')}
        vserver!2!match = wildcard
        vserver!2!match!domain!1 = example.com
        vserver!2!match!domain!2 = *.EXAMPLE.com
        ${siteLines(3, 'three')}
        vserver!3!match = v_or
        vserver!3!match!left = wildcard
        vserver!3!match!left!domain!1 = *.deep.example.com
        vserver!3!match!right = wildcard
        vserver!3!match!right!domain!1 = w?-*.org
        vserver!3!match!right!domain!2 = bücher.org
        ${siteLines(4, 'By-Nick.org')}
        vserver!4!match = rehost
        vserver!4!match!regex!1 = ^n\\d\\.
        ${siteLines(5, 'five')}
        vserver!5!match = wildcard
        vserver!5!match!domain!1 = n1.example.com
        ${siteLines(6, 'taken.example.com')}`,
    });
    expect(await site.get('/who', { host })).toMatchObject({ body: folder });
  });

  test('target_ip goes by the address that the client connected to', async () => {
    const lines = (network) => `${siteLines(2, 'two')}
      vserver!2!match = target_ip
      vserver!2!match!to!1 = ${network}`;
    const site = await startSite({ files, config: lines('127.0.0.0/8') });
    expect(await site.get('/who')).toMatchObject({ body: '2' });
    await site.reload(lines('192.0.2.1'));
    expect(await site.get('/who')).toMatchObject({ body: 'www' });
  });

  test('the last of two thousand sites answers', async () => {
    const many = Array.from({ length: 2000 }, (_, index) => siteLines(index + 2, `s${index + 2}.test`));
    const site = await startSite({ files, config: many.join('') });
    expect(await site.get('/who', { host: 's2.test' })).toMatchObject({ body: '2' });
  });
});

describe('rules', () => {
  test.each([
    ['directory | directory = /a/', ['/a/', '/a/b', '/x/../%61//b'], ['/ab', '/x/a/', '/A/b']],
    ['extensions | extensions = tar.gz, .bak', ['/a.tar.gz', '/a.bak/x', '/a.ba%6b'], ['/a.bak.txt', '/?a.bak']],
    ['extensions | extensions = py | check_local_file = 1', ['/real.py', '/real.py/x'], ['/no.py', '/a.txt/x.py']],
    ['request | request = ^/p\\?id=\\d$', ['/p?id=1'], ['/p', '/p?id=%31']],
    ['not | right = directory | right!directory = /a', ['/b'], ['/a/b', '/a']],
    ['or | left = request | left!request = x | right = request | right!request = y', ['/x', '/y'], ['/z']],
    ['and | left = directory | left!directory = /a | right = request | right!request = z', ['/a/z'], ['/a', '/z']],
  ])('match = %s', async (match, matching, others) => {
    const site = await startSite({
      files: { 'www/real.py': '', 'www/a.txt': '' },
      config: `
        rule!1!handler = custom_error
        rule!1!handler!error = 404
        rule!2!match = ${match.replaceAll(' | ', '\nrule!2!match!')}
        rule!2!handler = custom_error
        rule!2!handler!error = 410`,
    });
    for (const path of matching) expect([path, (await site.get(path)).status]).toEqual([path, 410]);
    for (const path of others) expect([path, (await site.get(path)).status]).toEqual([path, 404]);
  });

  test.each([
    ['header = x-team | match = ^red$', { 'X-Team': 'red' }, { 'X-Team': 'blue' }],
    ['header = User-Agent | match = bot', { 'User-Agent': ['fine', 'bot'] }, {}],
    ['header = constructor | type = provided', { Constructor: '' }, {}],
    ['complete = 1 | match = X-A: 1\\r\\nX-B', { 'X-A': '1', 'X-B': '2' }, { 'X-A': '1' }],
  ])('match = header | %s', async (options, matching, other) => {
    const site = await startSite({
      config: `
        rule!2!match = header
        rule!2!match!${options.replaceAll(' | ', '\nrule!2!match!')}
        rule!2!handler = custom_error
        rule!2!handler!error = 410`,
    });
    expect(await site.get('/', { headers: matching })).toMatchObject({ status: 410 });
    expect(await site.get('/', { headers: other })).toMatchObject({ status: 200 });
  });

  test('each setting comes from the highest rule that has it, down to the first final one', async () => {
    const site = await startSite({
      files: { 'high/a.txt': 'high', 'low/a.txt': 'low', 'low/b.txt': 'low' },
      config: `
        rule!9!match = extensions
        rule!9!match!extensions = txt
        rule!9!match!final = no
        rule!9!document_root = ROOT/low
        rule!10!match = request
        rule!10!match!request = ^/a
        rule!10!match!final = 0
        rule!10!document_root = ROOT/high
        rule!20!match = request
        rule!20!match!request = ^/c
        rule!30!match = no-such-thing
        rule!30!disabled = 1`,
    });
    expect(await site.get('/a.txt')).toMatchObject({ body: 'high' });
    expect(await site.get('/b.txt')).toMatchObject({ body: 'low' });
    expect(await site.get('/c.txt')).toMatchObject({ status: 405 });
  });

  test.each([
    ['127.0.0.1', 200],
    ['::1, 127.0.0.0/30', 200],
    ['127.1.2.3/255.0.0.0', 200],
    ['::ffff:127.0.0.1', 200],
    ['localhost', 200],
    ['127.0.0.2/31', 403],
    ['::/0', 403],
  ])('allow_from = %s answers 127.0.0.1 with %i, whatever the headers say', async (list, status) => {
    const site = await startSite({ config: `rule!1!allow_from = ${list}` });
    expect(await site.get('/', { headers: { 'X-Real-IP': '127.0.0.2' } })).toMatchObject({ status });
  });
});

describe('redirections', () => {
  const rewrite = (regex, target, show) => `
    rule!2!match = directory
    rule!2!match!directory = /old
    rule!2!handler = redir
    rule!2!handler!rewrite!1!regex = ${regex}
    rule!2!handler!rewrite!1!substring = ${target}
    rule!2!handler!rewrite!1!show = ${show}`;

  test.each([
    ['^/(.*)$', '/new/$1', '/old/a%20b%3F%25%C3%A9%E9?q=%20&r', '/new/a%20b%3F%25%C3%A9%E9?q=%20&r'],
    ['^/(\\w+)', '/new/$1$7', '/old/a?dropped', '/new/a'],
    ['^/(.*)$', '/find?q=$1#top', '/old/a&b=c+d', '/find?q=a%26b=c%2Bd#top'],
    ['^(.*)$', '/index.php?path=$1', '/old/a?b=1', '/index.php?path=/a?b=1'],
    ['^(.*)$', '/$1', '/old/elsewhere.test', '/elsewhere.test'],
    ['^/(.*)$', '/$1', '/old/%5Celsewhere.test', '/%5Celsewhere.test'],
    ['^/(.*)$', '/new/$1', '/old/$1$%7Bhost%7D', '/new/$1$%7Bhost%7D'],
    ['.', 'https://${host}/${host}[:3]/${host}[-4:]/$', '/old/x', 'https://localhost/loc/host/$'],
    ['.', '//cdn.test/é', '/old/x', '//cdn.test/%C3%A9'],
  ])('%s to %s sends %s to %s', async (regex, target, path, location) => {
    const site = await startSite({ config: rewrite(regex, target, 1) });
    expect(await site.get(path)).toMatchObject({ status: 301, headers: { location } });
  });

  test.each([
    ['https://new.test/base', 'https://new.test/base/a%20b?x=1'],
    ['https://new.test/', 'https://new.test/a%20b?x=1'],
    ['/', '/a%20b?x=1'],
  ])('url = %s takes what no rewrite does, with its query', async (url, location) => {
    const site = await startSite({ config: `${rewrite('^/never', '/', 1)}\nrule!2!handler!url = ${url}` });
    expect(await site.get('/old/a%20b?x=1')).toMatchObject({ headers: { location } });
  });

  test('the groups of the host and of the rule can be used', async () => {
    const site = await startSite({
      config: `
        vserver!1!match = rehost
        vserver!1!match!regex!1 = ^(\\w+)\\.blog\\.test$
        rule!2!match = request
        rule!2!match!request = ^/post/(\\d+)
        rule!2!handler = redir
        rule!2!handler!rewrite!1!substring = https://blog.test/^1/$1`,
    });
    expect((await site.get('/post/12', { host: 'Ida.blog.test' })).headers.location).toBe('https://blog.test/ida/12');
  });

  test('an internal target keeps the query unless it has one, and a decoded ? stays in the path', async () => {
    const application = applicationLines(await startApplication());
    const site = await startSite({ config: application + rewrite('^/([^&]*?)(\\?k.*)?$', '/app/$1', 0) });
    const seen = async (path) => JSON.parse((await site.get(path)).body);
    expect(await seen('/old/a?k=1')).toMatchObject({ PATH_INFO: '/a', QUERY_STRING: 'k=1', REQUEST_URI: '/old/a?k=1' });
    expect(await seen('/old/a%3Fadmin=1')).toMatchObject({ PATH_INFO: '/a?admin=1', QUERY_STRING: '' });
  });

  test('an internal target cannot leave the root or get round a rule', async () => {
    const site = await startSite({
      files: { secret: 'outside', 'www/staff/a': 'private' },
      config: `${rewrite('\\?f=(.*)', '/public/$1', 0)}
        rule!3!match = directory
        rule!3!match!directory = /staff
        rule!3!handler = file
        rule!3!allow_from = 192.0.2.1`,
    });
    expect(await site.get('/old/?f=../../secret')).toMatchObject({ status: 404 });
    expect(await site.get('/old/?f=../staff/a')).toMatchObject({ status: 403 });
    expect(await site.get('/old/no-match')).toMatchObject({ status: 404 });
  });

  test('a loop ends in 500, and the log says where', async () => {
    const site = await startSite({ config: rewrite('.', '/old/again', 0) });
    expect(await site.get('/old/')).toMatchObject({ status: 500 });
    expect(site.read('error.log')).toContain('the rules loop at /old/again');
  });
});
