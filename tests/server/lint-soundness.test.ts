import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Config } from '../../ctk/config/index.ts';
import { compile } from '../../server/config/compile.ts';
import { lintConfig } from '../../server/index.ts';
import { Request } from '../../server/pipeline/request.ts';
import { applyRules } from '../../server/pipeline/rules.ts';
import { tempDir } from '../support/files.ts';
import { rule, site, TLS } from './support/lint.ts';
import { configText } from './support/site.ts';

// Each run compiles a configuration twice.
const RUNS = { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 3) };
const each = (type, values) => values.split(' ').map((value) => `${type} ${value}`);

const leaf = fc.constantFrom(
  ...each('directory', '/ /a /a/ /a/b /ab /a.php'),
  ...each('extensions', 'php txt php,txt b.php'),
  ...each('fullpath', '/ /a /a/ /a/b.php'),
  ...each(
    'request',
    '^/a ^/a/ ^/a$ ^/a/.*$ ^/a.+$ \\.php$ \\.php ^/(a|b) ^/a\\?x ^/a(?!b) (?i)^/A ^a ^/a/?b ^/[^?]*$ ^/a\\b',
  ),
  ...each('method', 'get post'),
  ...each('from', '10.0.0.0/8 10.1.0.0/16 0.0.0.0/0 ::/0'),
  ...each('bind', '1 2 3'),
  'tls',
  'default',
  'extensions php; check_local_file = 1',
  'exists; match_any = 1',
  'exists b.php',
  'header X; type = provided',
  'header X; match = 1',
  'url_arg; arg = x; match = 1',
);
const { match } = fc.letrec((tie) => ({
  match: fc.oneof(
    { maxDepth: 2 },
    { weight: 4, arbitrary: leaf },
    fc.tuple(fc.constantFrom('and', 'or'), tie('match'), tie('match')),
    fc.tuple(fc.constant('not'), tie('match')),
  ),
}));
const settings = fc.constantFrom(
  'handler = file',
  'handler = cgi',
  'handler = file\ndocument_root = ROOT/other',
  'match!final = 0',
  'match!final = 0\ndocument_root = ROOT/other',
);

const PATHS = '/ /a /a/ /A /ab /ab/ /a/b /a/b/ /a/b.php /a/b.txt /a.php /a.php/b.txt /b /b.php /a?x /c.php'.split(' ');
const exchanges = fc.sample(
  fc.record({
    path: fc.constantFrom(...PATHS),
    query: fc.constantFrom('', '', 'x=1', 'y.php'),
    method: fc.constantFrom('GET', 'POST', 'PUT'),
    client: fc.constantFrom('10.1.0.1', '10.2.0.1', '192.0.2.1', '::1'),
    header: fc.constantFrom(undefined, '1', '2'),
    port: fc.nat(),
  }),
  { seed: 20, numRuns: 250 },
);

/** The rules that the pipeline finds to match, by their place in the list. */
function matchedBy(runtime, { path, query, method, client, header, port }) {
  const bind = runtime.binds[port % runtime.binds.length];
  const local = { address: bind.host, port: bind.port };
  const exchange = { method, local, peer: { address: client }, isSecure: bind.tls, header: () => header };
  const request = Object.assign(new Request(exchange, runtime), { path, query });
  const matched = [];
  const rules = request.site.rules.map((each, place) => ({
    ...each,
    match(asked) {
      const found = each.match(asked);
      if (found) matched.push(place);
      return found;
    },
  }));
  request.site = { ...request.site, rules };
  applyRules(request);
  return matched;
}

test('no request is ever decided by a rule that lint calls dead', async () => {
  const root = tempDir({ 'www/a/b.php': '', 'www/b.php': '', 'other/c.php': '', 'other/a/b.txt': '' });
  let deadCount = 0;
  const rules = fc.array(fc.tuple(match, settings), { minLength: 3, maxLength: 8 });
  const property = fc.asyncProperty(rules, fc.boolean(), async (list, hasTls) => {
    const lines = list.map(([match, lines], place) => rule(100 - place, match, lines)).join('');
    const config = Config.parse(configText({ root, port: 80 }, lines + (hasTls ? TLS : '')));
    const findings = await lintConfig(config, { hostChecks: false });
    const dead = findings
      .filter(({ check }) => check === 'dead-rule')
      .map(({ key }) => 100 - Number(key.split('!')[3]));
    deadCount += dead.length;
    const { runtime } = compile(config);
    const used = new Set(exchanges.flatMap((exchange) => matchedBy(runtime, exchange)));
    expect(dead.filter((place) => used.has(place))).toEqual([]);
  });
  await fc.assert(property, RUNS);
  expect(deadCount).toBeGreaterThan(20);
});

test('no host that a dead wildcard matches ever leads to its site', async () => {
  const root = tempDir({ 'www/': '' });
  const names = 'a b ab a.t b.t ab.t a.a.t b.a.t a.b.t a.u abc.t'.split(' ');
  const glob = fc.constantFrom(...'* *.t *.a.t a* a*.t ?.t ??.t a?.t *b.t ?* a.t ab.t b.a.t'.split(' '));
  let deadCount = 0;
  const property = fc.asyncProperty(fc.array(glob, { minLength: 2, maxLength: 4 }), async (globs) => {
    const lines = globs.map((text, at) => site(at + 2, `s${at}`, `match = wildcard\nmatch!domain!1 = ${text}`));
    const config = Config.parse(configText({ root, port: 80 }, lines.join('')));
    const dead = (await lintConfig(config, { hostChecks: false })).map(({ key }) => key.split('!', 2).join('!'));
    deadCount += dead.length;
    const { sites } = compile(config).runtime;
    expect(names.filter((name) => dead.includes(sites.choose(name, '127.0.0.1').site.key))).toEqual([]);
  });
  await fc.assert(property, RUNS);
  expect(deadCount).toBeGreaterThan(20);
});
