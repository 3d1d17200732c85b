import { expect, test } from 'vitest';
import { z } from 'zod';
import { Config, describeField, describeProblem, OWN_VALUE, readOptions, slot } from '../../../ctk/config/index.ts';

const schema = z.object({
  timeout: z.number().int().positive().default(60).meta({ label: 'Lifetime' }),
  secret: z.string().min(8).optional().meta({ widget: 'password' }),
  cache: z.boolean().default(true),
  mode: z.enum(['fast', 'safe']).default('safe'),
  rewrite: z.array(z.object({ to: z.string() })).default([]),
  env: z.record(z.string(), z.string()).default({}),
  hsts: z.object({ [OWN_VALUE]: z.boolean().default(false), max_age: z.number().default(1) }),
  inner: slot('matcher').optional().meta({ label: 'Inner' }),
});

const read = (lines, options = schema) =>
  readOptions(Config.parse(`h = name\n${lines.map((line) => `h!${line}`).join('\n')}`), 'h', options);

test('text becomes the types that the schema asks for', () => {
  const { value, problems } = read([
    'Timeout = 30',
    'cache = off',
    'mode = FAST',
    'rewrite!10!to = /b',
    'rewrite!9!to = /a',
    'env!Path = /bin',
    'hsts = yes',
    'inner = tls',
    'inner!anything = 1',
  ]);
  expect(problems).toEqual([]);
  expect(value).toMatchObject({
    timeout: 30,
    cache: false,
    mode: 'fast',
    rewrite: [{ to: '/a' }, { to: '/b' }],
    env: { Path: '/bin' },
    hsts: { [OWN_VALUE]: true, max_age: 1 },
    inner: { key: 'h!inner', value: 'tls' },
  });
});

test('every problem is reported with its line, key and fix, and a secret is never quoted', () => {
  const { value, problems } = read(['timeout = 2m', 'secret = hunter2', 'mode = fsat', 'rewrite!5!too = /a']);
  expect(value).toBeUndefined();
  expect(problems.map(describeProblem)).toEqual([
    'line 5: warning: h!rewrite!5!too\n  "too" is not a known setting here, and is ignored.\n  Fix: did you mean "to"?',
    'line 2: h!timeout\n  "2m" is not valid. Enter a number.\n  Fix: correct the value, or remove the line to use 60.',
    'line 3: h!secret\n  Enter at least 8 characters.\n  Fix: correct the value.',
    'line 4: h!mode\n  "fsat" is not valid. Choose one of: fast, safe.\n  Fix: did you mean "fast"?',
    'line 5: h!rewrite!5!to\n  A value is required.\n  Fix: add a line that sets h!rewrite!5!to.',
  ]);
});

test('under a strict object an unknown key is an error', () => {
  const { problems } = read(['alow_from = ::1'], z.strictObject({ allow_from: z.string().optional() }));
  expect(problems).toMatchObject([{ severity: 'error', key: 'h!alow_from', fix: 'did you mean "allow_from"?' }]);
});

test.each([
  [['secret!1 = long enough'], 'h!secret!1'],
  [['rewrite = /a'], 'h!rewrite'],
  [['inner!directory = /a'], 'h!inner'],
  [['cache = 1', 'CACHE = 0'], 'h!CACHE'],
])('%j is an error rather than a setting passed over', (lines, key) => {
  expect(read(lines).problems).toMatchObject([{ severity: 'error', key }]);
});

test('a field describes itself through its wrappers', () => {
  const { fields } = describeField(schema);
  expect(fields.get('timeout')).toMatchObject({
    type: 'number',
    fallback: 60,
    required: false,
    meta: { label: 'Lifetime' },
  });
  expect(fields.get('inner')).toMatchObject({ type: 'slot', kind: 'matcher', meta: { label: 'Inner' } });
  expect(describeField(z.string().transform((text) => text.split(',')))).toMatchObject({
    type: 'text',
    required: true,
  });
});
