// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${domain} is the configuration's own syntax
import { createHash } from 'node:crypto';
import http from 'node:http';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { findUser } from '../../server/accounts.ts';
import { below, directoryRule, problemsIn, startSite } from './support/site.ts';

// A test cannot make an account, so it lends one to the machine's.
const accounts = vi.hoisted(() => new Map());
vi.mock('../../server/accounts.ts', async (original) => {
  const real = await original();
  return { ...real, findUser: vi.fn(async (name) => accounts.get(name) ?? real.findUser(name)) };
});

const evhost = (template, more = '') =>
  below('vserver!1!evhost', `= evhost\ntpl_document_root = ROOT/${template}${more}`);

const USER_DIRECTORIES = below(
  'vserver!1!user_dir',
  `= public
   rule!1!match = default
   rule!1!handler = common
   rule!2!match = directory
   rule!2!match!directory = /closed
   rule!2!handler = file
   rule!2!allow_from = 192.0.2.1`,
);

describe('evhost', () => {
  const md5 = createHash('md5').update('a.test').digest('hex');
  test.each([
    ['${domain}', 'A.Test.:81', 'a.test'],
    ['${tld}/${root_domain}/${subdomain1}/${subdomain2}', 'a.b.c.test', 'test/c/b/a'],
    ['${domain}[:1]/x-${domain_no_tld}[-2:]/${domain}[3]', 'abc.test', 'a/x-bc/abc.test'],
    ['${domain_md5}', 'a.test', md5],
    ['${subdomain1}', 'a.test', 'www'],
    ['www/${domain}[9:]/..x', 'a.test', 'www'],
    ['${domain}[1:2]${domain}[3:4]', 'a.b.test', 'www'],
    ['${domain}[1:]', 'a.git', 'www'],
  ])('%s serves %s from %s', async (template, host, folder) => {
    const config = evhost(template, '\ncheck_document_root = 0');
    const site = await startSite({ files: { [`${folder}/who`]: folder }, config });
    expect((await site.get('/who', { host })).body).toBe(folder);
  });

  test('a host with no directory gets the document root, unless the check is off', async () => {
    const site = await startSite({ files: { 'www/who': 'www' }, config: evhost('${domain}') });
    expect((await site.get('/who')).body).toBe('www');
    await site.reload(evhost('${domain}', '\ncheck_document_root = 0'));
    expect((await site.get('/who')).status).toBe(404);
  });

  test('an unknown macro and a missing template are reported, but not options left behind', async () => {
    expect(await problemsIn(evhost('${domian}'))).toEqual([expect.stringContaining('${domian} is not a known macro')]);
    expect(await problemsIn('vserver!1!evhost = evhost')).toEqual([expect.stringContaining('needs a template')]);
    expect(await problemsIn(`${evhost('${domain}')}vserver!1!evhost = `)).toEqual([]);
  });
});

describe('user directories', () => {
  async function startHome(name, config = '') {
    const files = { 'home/public/a': 'Mine', 'home/public/sub/': '', 'home/public/closed/a': '', 'www/lost': 'Lost' };
    const site = await startSite({ files, config: USER_DIRECTORIES + config });
    accounts.set(name, { name, home: `${site.root}/home` });
    return site;
  }

  test("they are served under their own rules, and redirections and listings keep the user's name", async () => {
    const site = await startHome('ann', 'rule!1!handler = drop');
    expect((await site.get('/~ann/a')).body).toBe('Mine');
    expect((await site.get('/%7Eann/closed/a')).status).toBe(403);
    expect((await site.get('/~ann/')).body).toContain('<title>Index of /~ann/</title>');
    for (const path of ['/~ann', '/~ann/sub', '/~ann/closed']) {
      expect((await site.get(`${path}?x`)).headers.location).toBe(`${path}/?x`);
    }
    expect(findUser.mock.calls.filter(([name]) => name === 'ann')).toHaveLength(1);
  });

  test("the site's error page comes from the site's root", async () => {
    const site = await startHome('bo', below('vserver!1!error_handler', '= error_redir\n404!url = /lost'));
    expect(await site.get('/~bo/missing')).toMatchObject({ status: 404, body: 'Lost' });
  });

  test('an unknown user is 404, even for a range, and a number is no name', async () => {
    const site = await startHome('cy');
    accounts.set('1001', accounts.get('cy'));
    for (const path of ['/~no-such-user/etc/passwd', '/~1001/a', '/~-h/a', '/~../lost']) {
      expect((await site.get(path, { headers: { Range: 'bytes=0-9' } })).status).toBe(404);
    }
    expect((await site.get('/~/a')).status).toBe(400);
  });

  test('a fault in one of their rules is reported once, under its key', async () => {
    expect(await problemsIn(`${USER_DIRECTORIES}vserver!1!user_dir!rule!2!alow_from = 192.0.2.1`)).toEqual([
      expect.stringMatching(/^vserver!1!user_dir!rule!2!alow_from: /),
    ]);
  });
});

test('property: no path, host, user name, rewrite or error page leaves its root or gets round a rule', async () => {
  const roots = ['www', 'hosts/a', 'home/public'];
  const outside = ['', 'hosts/', 'home/', 'www-old/', 'closed/'];
  const site = await startSite({
    files: Object.fromEntries([
      ...roots.flatMap((root) => [
        [`${root}/f`, 'open'],
        [`${root}/closed/f`, 'SECRET'],
      ]),
      ...outside.map((folder) => [`${folder}f`, 'SECRET']),
      ['hosts/a/sub/', ''],
    ]),
    config: `
      ${evhost('hosts/${domain}[1:2]${domain}[3:4]')}${USER_DIRECTORIES}
      ${below('vserver!1!error_handler', '= error_redir\n404!url = /closed/f\n403!url = /../f')}
      rule!1!handler!allow_pathinfo = 1
      ${directoryRule(2, '/closed', 'match!final = 0\nallow_from = 192.0.2.1')}
      ${directoryRule(3, '/alias', 'document_root = ROOT/hosts/a/sub\nhandler = file')}
      ${directoryRule(4, '/go', 'handler = redir')}
      ${below('rule!4!handler!rewrite!1', 'regex = ^/x?(.*)$\nsubstring = $1\nshow = 0')}`,
  });
  accounts.set('dee', { name: 'dee', home: `${site.root}/home` });
  const agent = new http.Agent({ keepAlive: true });
  onTestFinished(() => agent.destroy());

  const step = fc.constantFrom(
    '..',
    '.',
    '',
    '%2e%2E',
    '%252e%252e',
    'x..',
    '..;',
    'closed',
    '%63losed',
    'www-old',
    'f',
  );
  const separator = fc.constantFrom('/', '/', '/', '%2f', '\\', '%5c');
  const start = fc.constantFrom('', '/go', '/go/x', '/alias', '/~dee', '/%7edee', '/~dee%2f..', '/go/~dee');
  const path = fc
    .tuple(start, fc.array(fc.tuple(separator, step), { maxLength: 4 }))
    .map(([first, steps]) => `${first}${steps.flat().join('')}/f`.replace(/^(?!\/)/, '/'));
  const host = fc.constantFrom('xa', 'xa.', 'x', 'x.y', 'x.y.z', 'x.y/', '..', 'x/y.', '[::1]', 'xa.a');
  const answers = new Set();
  await fc.assert(
    fc.asyncProperty(path, host, async (target, name) => {
      const { status, body } = await site.get(target, { host: name, agent });
      answers.add(status);
      expect(body).not.toContain('SECRET');
      expect(status).toBeLessThan(500);
    }),
  );
  expect([...answers]).toEqual(expect.arrayContaining([200, 400, 403, 404]));
});
