// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${domain} is the configuration's own syntax
import fs from 'node:fs';
import http from 'node:http';
import tls from 'node:tls';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { createExplainer } from '../../server/index.ts';
import { freePort } from '../support/ports.ts';
import { readBody, startApplication } from './support/application.ts';
import { startHttpBackend } from './support/backends.ts';
import { certificateLines, issue, tlsPortLines } from './support/certificates.ts';
import { request } from './support/client.ts';
import { below, configText, startSite } from './support/site.ts';

const NAMES = [
  'index.html',
  'a.txt',
  'run.php',
  'docs/index.html',
  'docs/b.txt',
  'docs/run.php',
  'app/c.txt',
  'error.html',
];
/** Each file holds its own name, so a response tells which was sent. */
const FILES = Object.fromEntries(
  ['www', 'other', 'hosts/a.test'].flatMap((root) => NAMES.map((name) => [`${root}/${name}`, `file:${root}/${name}`])),
);

const oneOf = fc.constantFrom;
const rarely = (arbitrary) => fc.oneof({ weight: 5, arbitrary: fc.constant('') }, { weight: 1, arbitrary });
const together = (...parts) => fc.tuple(...parts).map((lines) => lines.filter(Boolean).join('\n'));
const under = (prefix, lines) => lines.map((text) => text && below(prefix, text).trim());

const simpleMatch = oneOf(
  '= default',
  '= directory\ndirectory = /docs',
  '= directory\ndirectory = /app',
  '= extensions\nextensions = php',
  '= extensions\nextensions = txt,html',
  '= fullpath\nfullpath!1 = /a.txt',
  '= request\nrequest = ^/(docs|app)/(.*)$',
  '= exists\nmatch_any = 1',
  '= exists\nexists = b.txt',
  '= header\nheader = X-Mode\nmatch = ^on',
  '= header\nheader = Authorization\ntype = provided',
  '= method\nmethod = post',
  '= url_arg\narg = x\nmatch = 1',
  '= from\nfrom!1 = 127.0.0.1',
  '= from\nfrom!1 = 10.0.0.0/8',
  '= bind\nbind!1 = 2',
  '= tls',
);
const { match } = fc.letrec((tie) => ({
  match: fc.oneof(
    { maxDepth: 2 },
    { weight: 4, arbitrary: simpleMatch },
    together(oneOf('= and', '= or'), under('left', tie('match')), under('right', tie('match'))),
    together(fc.constant('= not'), under('right', tie('match'))),
  ),
}));

const source = (id) => `balancer = round_robin\nbalancer!source!1 = ${id}`;
const handler = fc.oneof(
  oneOf('= common', '= common\nallow_pathinfo = 1\nallow_dirlist = 0', '= file', '= ssi'),
  oneOf('= dirlist', '= custom_error\nerror = 410', '= drop', '= empty_gif', '= server_info'),
  oneOf(
    '= redir\nurl = https://elsewhere.test',
    '= redir\nrewrite!1!regex = ^/(.*)\\.txt\nrewrite!1!substring = /moved/$1',
    '= redir\nrewrite!1!show = 0\nrewrite!1!regex = ^/(.*)$\nrewrite!1!substring = /docs/$1',
    '= redir\nrewrite!1!show = 0\nrewrite!1!substring = /run.php?from=$2',
  ),
  together(fc.constant(`= scgi\n${source(1)}`), oneOf('', 'check_file = 0', 'env!MODE = test', 'pass_req_headers = 0')),
  together(
    fc.constant(`= proxy\n${source(2)}`),
    oneOf('', 'in_preserve_host = 1', 'in_rewrite_request!1!regex = ^/(.*)$\nin_rewrite_request!1!substring = /v2/$1'),
  ),
);

const login = together(
  fc.constant('= authlist\nlist!1!user = ann\nlist!1!password = right\nlist!2!user = bob\nlist!2!password = right'),
  oneOf('methods = basic', 'methods = basic\nusers = ann', 'methods = digest'),
);
const rule = together(
  under('match', together(match, oneOf('final = 1', 'final = 0'))),
  under('handler', fc.oneof(fc.constant(''), handler, handler)),
  rarely(oneOf('document_root = ROOT/other', 'document_root = ROOT/other/docs')),
  rarely(under('auth', login)),
  rarely(oneOf('allow_from = 127.0.0.0/8', 'allow_from = localhost', 'allow_from = 10.0.0.0/8', 'only_secure = 1')),
  rarely(oneOf('rate_limit!requests = 1000000', 'rate_limit!requests = 1\nrate_limit!exempt = 0.0.0.0/0')),
  rarely(oneOf('forward_auth!source = 3', 'forward_auth!source = 3\nforward_auth!headers = X-Mode')),
  rarely(oneOf('encoder!gzip = allow', 'header_op!1!type = add\nheader_op!1!header = X-Rule\nheader_op!1!value = 1')),
);

const site = (id, nick, hostMatch) =>
  under(
    `vserver!${id}`,
    together(
      fc.constant(
        `nick = ${nick}\ndocument_root = ROOT/www\nerror_writer!type = file\nerror_writer!filename = ROOT/error.log`,
      ),
      fc.constant(
        `logger = custom\nlogger!access_template = ${nick}\nlogger!access!type = file\nlogger!access!filename = ROOT/access.log\nlogger!access!bufsize = 0`,
      ),
      under('match', hostMatch),
      oneOf('', 'directory_index = index.html', 'directory_index = run.php,index.html'),
      rarely(oneOf('post_max_len = 2', 'hsts = 1', 'evhost = evhost\nevhost!tpl_document_root = ROOT/hosts/${domain}')),
      oneOf(
        '',
        '',
        'error_handler = error_nn',
        'error_handler = error_redir\nerror_handler!default!url = /error.html',
        'error_handler = error_redir\nerror_handler!404!url = /run.php\nerror_handler!403!url = /no\nerror_handler!403!show = 1',
      ),
      fc.constant('rule!1!match = default\nrule!1!handler = common'),
      fc.array(rule, { maxLength: 5 }).map((rules) => rules.map((text, at) => below(`rule!${at + 2}`, text)).join('')),
    ),
  );

const hostMatch = oneOf(
  '',
  '= wildcard\ndomain!1 = a.test',
  '= wildcard\ndomain!1 = *.a.test\ndomain!2 = ?.test',
  '= rehost\nregex!1 = ^(www|b)\\.',
  '= target_ip\nto!1 = 127.0.0.1',
  '= v_or\nleft = wildcard\nleft!domain!1 = b.test\nright = target_ip\nright!to!1 = 192.0.2.1',
);
const proxies = oneOf('', 'server!trusted_proxies = 127.0.0.1', 'server!trusted_proxies = 10.0.0.0/8');
const sites = together(
  proxies,
  site(1, 'default', fc.constant('')),
  site(2, 'a.test', hostMatch),
  site(3, 'b.test', hostMatch),
);

const segment = oneOf(
  'docs',
  'app',
  'a.txt',
  'b.txt',
  'run.php',
  '',
  '.',
  '..',
  '%2e%2e',
  'd%6fcs',
  'a%20b',
  '%00',
  'caf%C3%A9',
);
const question = fc.record({
  method: oneOf('GET', 'GET', 'GET', 'GET', 'POST', 'HEAD', 'OPTIONS', 'DELETE', 'BREW'),
  host: oneOf('a.test', 'A.Test.', 'www.a.test', 'b.test', 'localhost', '127.0.0.1'),
  path: fc.oneof(
    oneOf('', 'docs', 'docs/', 'app/', 'run.php/more', ...NAMES),
    fc.array(segment, { maxLength: 3 }).map((parts) => parts.join('/')),
  ),
  query: oneOf('', '', '?x=1', '?a=%2F&b'),
  headers: oneOf({}, { 'X-Mode': 'on' }, { Range: 'bytes=99-' }, { 'If-None-Match': '*' }, { Expect: 'miracles' }),
  claims: oneOf(
    {},
    {},
    { 'X-Forwarded-For': '10.0.0.7' },
    { 'X-Forwarded-For': '192.0.2.7, 127.0.0.1', 'X-Forwarded-Proto': 'https' },
    { 'X-Forwarded-For': 'unknown' },
  ),
  user: oneOf(undefined, 'ann', 'bob'),
  scheme: oneOf('http', 'http', 'http', 'https'),
});

/** The client's port cannot be foreseen, and a login is masked. */
const comparable = (pairs) =>
  Object.fromEntries(pairs.filter(([name]) => !/^(?:remote_port|(?:http_)?authorization)$/i.test(name)));
const lowerCased = (pairs) => comparable(pairs.map(([name, value]) => [name.toLowerCase(), value]));

test('property: Explain and the live engine agree on generated configurations and requests', async () => {
  let received: object | undefined;
  const application = await startApplication(async (variables, socket) => {
    await readBody(variables, socket);
    const texts = Object.entries(variables).map(([name, value]) => [name, Buffer.from(value, 'latin1').toString()]);
    received = { variables: comparable(texts) };
    socket.end('Status: 299 Mine\r\n\r\n');
  });
  const origin = await startHttpBackend(({ method, url, headers: { connection: _, ...headers } }, response) => {
    received = { method, target: url, headers: lowerCased(Object.entries(headers)) };
    response.writeHead(299).end();
  });
  const signOn = await startHttpBackend((_, response) => response.end());
  const tlsPort = await freePort();
  const tlsAgent = Object.assign(new http.Agent(), {
    createConnection: () => tls.connect({ host: '127.0.0.1', port: tlsPort, rejectUnauthorized: false }),
  });
  const common = `${tlsPortLines(tlsPort)}${certificateLines(1, issue('a.test'))}
    source!1!type = host
    source!1!host = ${application}
    source!3!type = host
    source!3!host = ${signOn.address}
    source!2!type = host
    source!2!host = ${origin.address}\n`;
  const live = await startSite({ files: FILES });
  const seen = new Set();

  async function compare(explainer, { method, host, path, query, user, scheme, ...asked }) {
    const [port, agent] = scheme === 'https' ? [tlsPort, tlsAgent] : [live.port];
    const body = method === 'POST' ? 'abc' : undefined;
    const headers = {
      ...asked.headers,
      ...asked.claims,
      Connection: 'close',
      'Content-Length': String(body?.length ?? 0),
      ...(user && { Authorization: `Basic ${btoa(`${user}:right`)}` }),
    };
    const target = `/${path}${query}`;
    const explained = await explainer.explain({ url: `${scheme}://${host}:${port}${target}`, method, headers });

    received = undefined;
    fs.truncateSync(`${live.root}/access.log`);
    const response = await request(port, target, { method, host: `${host}:${port}`, headers, body, agent }).catch(
      () => {},
    );
    const { backend, status, file } = explained;
    expect(response?.status).toBe(backend ? 299 : (status ?? undefined));
    expect(response?.headers.location).toBe(explained.location ?? undefined);
    await expect.poll(() => live.read('access.log'), { interval: 1 }).toBe(`${explained.vserver}\n`);
    if (backend?.request)
      expect(received).toEqual({ ...backend.request, headers: lowerCased(backend.request.headers) });
    else expect(received).toEqual(backend ? { variables: comparable(Object.entries(backend.variables)) } : undefined);

    if (response && !backend) {
      const isFile = file !== null && fs.statSync(file).isFile() && method !== 'HEAD' && status !== 304;
      const sent = response.body.startsWith('file:') ? `${live.root}/${response.body.slice(5)}` : undefined;
      expect(sent).toBe(isFile ? file : undefined);
      expect(response.headers['x-rule']).toBe(lowerCased(explained.headers)['x-rule']);
    }
    seen.add(backend?.protocol ?? status);
  }

  await fc.assert(
    fc.asyncProperty(sites, fc.array(question, { minLength: 12, maxLength: 12 }), async (lines, questions) => {
      const { ok, problems } = await live.reload(common + lines);
      expect(ok, JSON.stringify(problems)).toBe(true);
      const explainer = await createExplainer(Config.parse(configText(live, common + lines)));
      for (const each of questions) await compare(explainer, each);
    }),
    { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 10) },
  );
  expect([...seen]).toEqual(expect.arrayContaining([200, 301, 401, 404, 405, 'SCGI', 'HTTP']));
});
