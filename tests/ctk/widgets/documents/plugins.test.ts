import { expect, test } from 'vitest';
import * as ctk from '../../../../ctk/index.ts';
import { serveApp, visit } from '../../../support/visitor.ts';

class LogFile extends ctk.Plugin {
  constructor(key, extra) {
    super(key);
    this.add(`File at ${key} for ${extra}`);
  }
}
class Syslog extends ctk.Plugin {}
const loggers = new ctk.PluginRegistry({ file: LogFile, syslog: Syslog });

function appOf(config, props = {}) {
  return ctk
    .createApp({ config, secret: 'a secret for these tests' })
    .publish('', () => new ctk.PluginSelector('log', loggers, { url: '/apply', extra: 'shop', ...props }))
    .publish('^/apply$', ctk.cfgApplyPost, { method: 'POST' });
}

async function open(text, props) {
  const config = ctk.Config.parse(text);
  const visitor = await visit(appOf(config, props));
  const page = await visitor.open();
  return { config, visitor, page, choose: (log) => visitor.post('/apply', { log }, page) };
}

test('instancePlugin builds a registered plugin, an empty one for no name, and nothing else', async () => {
  expect(await ctk.renderToString(ctk.instancePlugin(loggers, 'file', 'log', 'shop'))).toBe('File at log for shop');
  expect(await ctk.renderToString(ctk.instancePlugin(loggers, '', 'log'))).toBe('');
  for (const name of ['../file', 'constructor', '__proto__']) {
    expect(() => ctk.instancePlugin(loggers, name, 'log')).toThrow('The registry has: file, syslog.');
  }
});

test('a registry refuses bad names and what is no plugin', () => {
  expect(() => new ctk.PluginRegistry({ 'a b': Syslog })).toThrow('"a b" is not letters');
  expect(() => new ctk.PluginRegistry({ box: ctk.Box })).toThrow('"box" does not extend Plugin');
});

test('a choice stores the name and keeps the keys of the previous plugin; none removes them all', async () => {
  const { config, choose } = await open('log = file\nlog!path = a.log\n', { optional: true });
  expect((await choose('syslog')).json).toEqual({ ret: 'ok', modified: true });
  expect([config.get('log'), config.get('log!path')]).toEqual(['syslog', 'a.log']);
  await choose('');
  expect(config.has('log')).toBe(false);
});

test('only a name of the registry is stored, and only from the signed form', async () => {
  const { config, visitor, choose } = await open('log = file\n');
  for (const name of ['other', 'constructor', '../file', '', ' ']) expect((await choose(name)).status).toBe(422);
  expect((await visitor.post('/apply', { log: 'syslog' })).status).toBe(403);
  expect(config.get('log')).toBe('file');
});

test('a stored name that the registry lacks is pointed out, and cannot be chosen', async () => {
  const { page, choose } = await open('log = retired\n');
  expect(page.text).toContain('&quot;retired&quot; is not available');
  expect((await choose('retired')).status).toBe(422);
});

test('a page opened before a restart still switches', async () => {
  const { visitor, choose } = await open('log = syslog\n');
  visitor.origin = await serveApp(appOf(ctk.Config.parse('log = syslog\n')));
  expect((await choose('file')).status).toBe(200);
  expect((await visitor.region('/', 'plugin-log--plugin')).text).toContain('File at log for shop');
});

test('keys that differ only in their signs get different ids', () => {
  const ids = ['a!b', 'a-b', 'a_b', 'a b'].map((key) => new ctk.PluginSelector(key, loggers, { url: '/' }).id);
  expect(new Set(ids).size).toBe(4);
});
