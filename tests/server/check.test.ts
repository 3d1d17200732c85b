import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Config, describeField } from '../../ctk/config/index.ts';
import * as api from '../../server/index.ts';
import { MODULES } from '../../server/modules/registry.ts';
import { tempDir } from '../support/files.ts';
import { applicationLines } from './support/application.ts';
import { problemsOf } from './support/problems.ts';
import { configText, siteLines } from './support/site.ts';

const { checkConfig, configSchema, listModules } = api;
const expand = (lines) => lines.replaceAll(' | ', '\n').replace('APPLICATION', applicationLines('127.0.0.1:9000'));
const parse = (lines, root = '/srv') => Config.parse(configText({ root, port: 8080 }, expand(lines)));
const check = (lines) => checkConfig(parse(lines), { hostChecks: false });
const fullKey = (key) => key.replace(/^rule!/, 'vserver!1!rule!');

describe('a wrong file', () => {
  test.each([
    ['rule!1!alow_from = 10.0.0.1', 'rule!1!alow_from', 'did you mean "allow_from"'],
    ['server!timeuot = 5', 'server!timeuot', 'did you mean "timeout"'],
    ['vserver!1!documentroot = /a', 'vserver!1!documentroot', 'did you mean "document_root"'],
    ['rule!1!handler = comon', 'rule!1!handler', 'did you mean "common"'],
    ['server!timeout = 15s', 'server!timeout', 'with no unit'],
    ['server!timeout = 0', 'server!timeout', 'at least 1'],
    ['vserver!1!post_max_len = 2M', 'vserver!1!post_max_len', 'with no unit'],
    ['server!bind!1!port = 70000', 'server!bind!1!port', '65535'],
    ['server!bind!2!interface = ::1', 'server!bind!2!port', 'port'],
    ['server!bind!1!interface = eth0', 'server!bind!1!interface', 'IP address'],
    ['server!bind!2!port = 8080', 'server!bind!2!port', 'already taken by server!bind!1'],
    ['rule!1!allow_from = 10.0.0.0/33', 'rule!1!allow_from', 'not an address'],
    ['rule!1!allow_from = 10.0.0.0/', 'rule!1!allow_from', 'not an address'],
    ['rule!1!allow_from = 10.0.0', 'rule!1!allow_from', 'not an address'],
    ['rule!1!allow_from = 10.0.0.1/255.0.255.0', 'rule!1!allow_from', 'not an address'],
    ['rule!1!allow_from = ,', 'rule!1!allow_from', 'at least one'],
    ['rule!1!allow_from!1 = 10.0.0.1', 'rule!1!allow_from!1', 'no keys below'],
    ['rule!1!match!final = maybe', 'rule!1!match!final', '1 for on'],
    ['rule!2!handler = file', 'rule!2!match', 'required'],
    ['rule!2!match = directory', 'rule!2!match!directory', 'required'],
    ['rule!2!match = directory | rule!2!match!directory = docs', 'rule!2!match!directory', 'slash'],
    ['rule!2!match = request | rule!2!match!request = (?>a)', 'rule!2!match!request', 'atomic group'],
    ['rule!2!match = header | rule!2!match!header = Cookie', 'rule!2!match!match', 'required'],
    ['rule!2!match = not | rule!2!match!right = not', 'rule!2!match!right!right', 'required'],
    ['rule!0!match = default', 'rule!0', 'from 1'],
    ['rule!top!match = default', 'rule!top', 'not a number'],
    ['rule!1!handler = scgi', 'rule!1!handler!balancer', 'required'],
    ['APPLICATION | rule!10!handler!balancer!source!5 = 9', 'rule!10!handler!balancer!source!5', 'no source 9'],
    ['APPLICATION | source!1!host = nowhere', 'source!1!host', 'host:port'],
    ['vserver!1!logger = ncsa | vserver!1!logger!access!type = file', 'vserver!1!logger!access!filename', 'required'],
    ['vserver!1!match = wildcard', 'vserver!1!match!domain', 'required'],
    ['vserver!1!nick = main', 'vserver!1!nick', '"default"'],
    ['vserver!1!disabled = 1', 'vserver', 'No virtual server'],
    ['vserver!2!nick = two', 'vserver!2!document_root', 'required'],
  ])('%j is an error at %s', async (lines, key, words) => {
    const problems = await check(lines);
    expect(problems).toMatchObject([{ severity: 'error', key: fullKey(key), fix: expect.any(String) }]);
    expect(`${problems[0].reason} ${problems[0].fix}`).toContain(words);
  });

  test('every problem is reported at once, with its file and line', async () => {
    const lines = [
      'server!timeout = soon',
      'not a setting',
      'vserver!1!nick = default',
      'vserver!1!rule!1!timeout = x',
      'vserver!1!rule!1!match = and',
      'vserver!1!rule!1!match!left = nope',
      'vserver!1!rule!1!match!right = nada',
      'vserver!1!rule!1!handler = file',
      'vserver!1!rule!1!handler!colour = red',
    ];
    const file = `${tempDir({ 'a.conf': lines.join('\n') })}/a.conf`;
    const problems = await checkConfig(Config.load(file));
    expect(problems.every((problem) => problem.file === file)).toBe(true);
    expect(problems.map(({ line, severity }) => `${line} ${severity}`).sort()).toEqual([
      ...[1, 2, 3, 4, 6, 7].map((line) => `${line} error`),
      '9 warning',
    ]);
  });
});

test('faults of the host are marked, can be skipped, and are found without creating anything', async () => {
  const root = tempDir({ 'www/': '' });
  const lines = `${siteLines(2, 'two')} | vserver!2!error_writer!type = file | vserver!2!error_writer!filename = ROOT/no/log`;
  expect(await checkConfig(parse(lines, root))).toMatchObject([
    { severity: 'warning', host: true, key: 'vserver!2!document_root' },
    { severity: 'error', host: true, key: 'vserver!2!error_writer!filename' },
  ]);
  expect(await checkConfig(parse(lines, root), { hostChecks: false })).toEqual([]);
  expect(fs.readdirSync(root)).toEqual(['www']);
});

test('every key that has an effect has a label and help', () => {
  const unexplained = (field, key) => {
    if (field.type === 'list' || field.type === 'map') return unexplained(field.entry, `${key}!N`);
    return [...(field.fields ?? [])].flatMap(([name, child]) => {
      const isExplained = child.meta.inert || (child.meta.label && child.meta.help);
      return [...(isExplained ? [] : [`${key}!${name}`]), ...unexplained(child, `${key}!${name}`)];
    });
  };
  const schemas = Object.keys(MODULES)
    .flatMap(listModules)
    .map(({ name, options }) => [name, options]);
  expect(
    [['', configSchema], ...schemas].flatMap(([name, schema]) => unexplained(describeField(schema), name)),
  ).toEqual([]);
});

test('the package exports what it documents, and no more', () => {
  const manual = fs.readFileSync(new URL('../../docs/server.md', import.meta.url), 'utf8');
  const documented = [...manual.split('## API')[1].matchAll(/^\| `(\w+)/gm)].map(([, name]) => name);
  expect(Object.keys(api).sort()).toEqual(documented.sort());
});

test.each([
  ['vserver!1!logger!utc_time = 1', 'warning'],
  ['vserver!1!match!nick = 0', 'warning'],
  ['vserver!1!error_handler!404!url = /lost', 'warning'],
  ['rule!1!auth!users = ada', 'error'],
])('the leftover %s is a %s', async (line, severity) => {
  expect(await problemsOf(line)).toMatchObject([{ severity }]);
});
