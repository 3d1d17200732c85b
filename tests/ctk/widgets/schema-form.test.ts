import { parseHTML } from 'linkedom';
import { describe, expect, test } from 'vitest';
import { NameTree } from '../../../ctk/app/form-names.ts';
import { Post } from '../../../ctk/app/post.ts';
import { addMessages } from '../../../ctk/i18n/languages.ts';
import { Config, cfgApplySchema, createApp, SchemaForm, z } from '../../../ctk/index.ts';
import { visit } from '../../support/visitor.ts';

const password = () => z.string().meta({ widget: 'password' });

describe('a validation', () => {
  async function send(validation, fields, headers = {}) {
    let received: unknown;
    const handler = ({ data }) => {
      received = data;
    };
    const visitor = await visit(createApp().publish('', handler, { validation, csrf: false }));
    const { json } = await visitor.post('/', fields, { headers });
    return json.errors ? { errors: json.errors } : received;
  }

  const people = z.object({ people: z.array(z.object({ name: z.string(), age: z.int().min(0) })) });

  test('reads numbered names as a list, in order, whatever the gaps', async () => {
    const fields = { 'people!10!name': 'B', 'people!10!age': '2', 'people!9!name': 'A', 'people!9!age': '1' };
    expect(await send(people, fields)).toEqual({
      people: [
        { name: 'A', age: 1 },
        { name: 'B', age: 2 },
      ],
    });
  });

  test('puts an error under the name that was posted', async () => {
    expect(await send(people, { 'people!7!age': '-1' })).toEqual({
      errors: { 'people!7!name': 'A value is required.', 'people!7!age': 'Enter a number that is at least 0.' },
    });
  });

  test('reads dates, numeric choices and nulls, and refuses a day that does not exist', async () => {
    const schema = z.object({ day: z.date(), size: z.literal([1, 2]), most: z.number().nullable() });
    expect(await send(schema, { day: '2027-02-28', size: '2', most: '' })).toEqual({
      day: new Date('2027-02-28'),
      size: 2,
      most: null,
    });
    expect(await send(schema, { day: '2027-02-31', size: '2' })).toEqual({ errors: { day: 'Enter a date.' } });
  });

  test('leaves out a blank optional object, but checks one that was begun', async () => {
    const schema = z.object({ to: z.object({ city: z.string().min(1), zip: z.int(), gift: z.boolean() }).optional() });
    expect(await send(schema, { 'to!city': '', 'to!zip': '', 'to!gift': '0' })).toEqual({});
    expect(await send(schema, { 'to!city': 'Bilbao', 'to!zip': '' })).toEqual({
      errors: { 'to!zip': 'A value is required.' },
    });
  });

  test('reads the chosen variant only, and no field whose condition is unmet', async () => {
    const extra = z
      .string()
      .optional()
      .meta({ when: { field: 'size', is: [1, 2] } });
    const schema = z.discriminatedUnion('kind', [
      z.strictObject({ kind: z.literal('a'), size: z.int(), extra }),
      z.strictObject({ kind: z.literal('b'), size: z.string() }),
    ]);
    expect(await send(schema, { kind: 'a', size: '2', extra: 'x' })).toEqual({ kind: 'a', size: 2, extra: 'x' });
    expect(await send(schema, { kind: 'a', size: '3', extra: 'x' })).toEqual({ kind: 'a', size: 3 });
    expect(await send(schema, { kind: 'b', size: '2', extra: 'x' })).toEqual({ kind: 'b', size: '2' });
    expect(await send(schema, { kind: 'c' })).toEqual({ errors: { kind: 'Choose one from the list.' } });
  });

  test('refuses a map entry whose name is taken, missing, invalid or __proto__', async () => {
    const schema = z.object({ env: z.record(z.string().max(3), z.int()) });
    const names = ['a', 'a', '', 'long', '__proto__'];
    const fields = names.flatMap((name, index) => [
      [`env!${index}!$name`, name],
      [`env!${index}`, '1'],
    ]);
    expect((await send(schema, fields)).errors).toEqual({
      'env!1!$name': 'There is already an entry with this name.',
      'env!2!$name': 'A value is required.',
      'env!3!$name': 'Enter at most 3 characters.',
      'env!4!$name': 'This name cannot be used.',
    });
  });

  test('takes names of the prototype as nothing special', async () => {
    const schema = z.object({ a: z.looseObject({ b: z.string() }), list: z.array(z.string()) });
    const names = [
      'a!b',
      '__proto__',
      '__proto__!x',
      'a!__proto__!x',
      'constructor!prototype!x',
      'list!length',
      'list!4294967295',
    ];
    expect(
      await send(
        schema,
        names.map((name) => [name, '1']),
      ),
    ).toEqual({ a: { b: '1' }, list: [] });
    expect({}.x).toBeUndefined();
  });

  test('limits the size of a list and the depth of a schema that contains itself', async () => {
    const many = Array.from({ length: 1001 }, (_, index) => [`tags!${index}`, 'x']);
    expect(await send({ tags: z.array(z.string()) }, many)).toEqual({ errors: { tags: 'Give at most 1000 entries.' } });
    const chain = z.object({
      get next() {
        return chain.optional();
      },
    });
    expect(Object.values((await send(chain, { [`${'next!'.repeat(5000)}x`]: '1' })).errors)).toEqual([
      'Fields may nest at most 8 deep.',
    ]);
    expect(() => new SchemaForm('/', chain)).toThrow('nests more than 8 deep');
  });

  test('limits a repeated field as it does a numbered one', async () => {
    const repeat = (count) => Array.from({ length: count }, () => ['key', '1']);
    const schema = z.object({ key: z.array(z.number()) });
    expect((await send(schema, repeat(1000))).key).toHaveLength(1000);
    for (const validation of [schema, schema.shape, [['key', () => {}]]])
      expect(await send(validation, repeat(1001))).toEqual({ errors: { key: 'Give at most 1000 entries.' } });
  });

  test('limits the fields that short names can stand for', async () => {
    const wide = z.object(Object.fromEntries(Array.from({ length: 60 }, (_, index) => [`f${index}`, z.string()])));
    const fields = Array.from({ length: 1000 }, (_, index) => [`rows!${index}`, '']);
    expect(await send({ rows: z.array(wide) }, fields)).toEqual({
      errors: { '': 'A form may have at most 50000 fields.' },
    });
  });

  test('a typed default fills an optional object, and what a blank form shows does not', async () => {
    const tls = z.object({
      port: z.number().default(443),
      from: z.date().default(new Date('2027-01-01')),
      names: z.array(z.string()).default(['a']),
    });
    const blank = { 'tls!port': '', 'tls!from': '2027-01-01', 'tls!names!0': 'a' };
    expect(await send(z.object({ tls: tls.optional() }), blank)).toEqual({});
    expect((await send(z.object({ tls: tls.optional() }), { ...blank, 'tls!port': '443' })).tls.port).toBe(443);
  });

  test("translates our messages and the schema's own", async () => {
    addMessages('eu', [
      ['Enter a number that is at least {bound}.', 'Gutxienez {bound}.'],
      ['Too short', 'Laburregia'],
    ]);
    const schema = z.object({ a: z.int().min(3), b: z.string().min(2, 'Too short') });
    expect(await send(schema, { a: '1', b: 'x' }, { 'accept-language': 'eu' })).toEqual({
      errors: { a: 'Gutxienez 3.', b: 'Laburregia' },
    });
  });
});

describe('a form on a config prefix', () => {
  const settings = z.object({
    title: z.string(),
    verbose: z.boolean().default(false),
    token: password().optional(),
    users: z.array(z.object({ name: z.string(), password: password() })).optional(),
    env: z.record(z.string(), z.object({ value: z.string() })).optional(),
  });

  /** `open` resolves to the fields that a browser would post. */
  async function start(text, schema = settings, shown = schema) {
    const config = Config.parse(text);
    const app = createApp({ config })
      .publish('', () => new SchemaForm('/apply', shown, { prefix: 'app' }))
      .publish('^/apply$', () => cfgApplySchema(schema, 'app'), { method: 'POST' });
    const visitor = await visit(app);
    const open = async () => {
      const page = (await visitor.open()).text.replace(/<template>.*?<\/template>/gs, '');
      const inputs = [...parseHTML(page).document.querySelectorAll('input')];
      const textOf = (input) => (input.type === 'checkbox' ? String(+input.hasAttribute('checked')) : input.value);
      return Object.fromEntries(inputs.map((input) => [input.name, textOf(input)]));
    };
    return { config, visitor, open, save: (fields) => visitor.post('/apply', fields) };
  }

  const FILE = `# Mine
app!Title = Old
app!token = hush0
app!unknown = kept
app!users!10!name = Ane
app!users!10!password = hush1
app!users!20!name = Jon
app!users!20!password = hush2
app!users!20!note = kept
app!env!A!value = 1
app!env!A!note = of A
app!env!B!value = 2
`;

  test('sends no secret, and saving it untouched changes no line', async () => {
    const { config, visitor, open, save } = await start(FILE);
    expect((await visitor.open()).text).not.toContain('hush');
    const { status, text } = await save(await open());
    expect([status, text.includes('hush'), config.serialize()]).toEqual([200, false, FILE]);
  });

  test('a password and unshown keys stay with their entry when the one before it goes', async () => {
    const { config, open, save } = await start(FILE);
    const fields = Object.entries(await open()).filter(([name]) => !name.startsWith('app!users!0'));
    const moved = fields.map(([name, value]) => [name.replace('users!1', 'users!0'), value]);
    await save([...moved, ['app!users!1!name', 'Eva'], ['app!users!1!password', 'new']]);
    expect(config.entries('app!users').map((pair) => pair.join('='))).toEqual([
      'app!users!20!name=Jon',
      'app!users!20!password=hush2',
      'app!users!20!note=kept',
      'app!users!21!name=Eva',
      'app!users!21!password=new',
    ]);
  });

  test('entries of a map can trade names', async () => {
    const { config, open, save } = await start(FILE);
    await save({ ...(await open()), 'app!env!0!$name': 'B', 'app!env!1!$name': 'A' });
    expect(Object.fromEntries(config.entries('app!env'))).toEqual({
      'app!env!A!value': '2',
      'app!env!B!value': '1',
      'app!env!B!note': 'of A',
    });
  });

  test.each([
    ['a line break', { 'app!users!0!name': 'a\nb = c' }, 422],
    ['an emptied required field of an entry', { 'app!users!0!name': ' ' }, 422],
    ['a new entry without its password', { 'app!users!2!name': 'Eva' }, 422],
    ["a new entry that claims another's key", { 'app!users!2!name': 'Eva', 'app!users!2!$entry': '10' }, 422],
    ['a name that is two keys', { 'app!env!0!$name': 'a!b' }, 422],
    ['a key outside the schema', { 'app!unknown': 'x' }, 403],
    ["a key outside an entry's schema", { 'app!users!1!note': 'x' }, 403],
    ['no list of rendered fields', { _ctk_fields: '' }, 403],
  ])('a post with %s changes nothing', async (_, change, status) => {
    const { config, open, save } = await start(FILE);
    const answer = await save({ ...(await open()), 'app!title': 'New', ...change });
    expect([answer.status, config.serialize()]).toEqual([status, FILE]);
  });

  test('an old page cannot undo a change to a list', async () => {
    const { config, open, save } = await start(FILE);
    const fields = await open();
    config.set('app!users!30!name', 'Eva');
    expect((await save(fields)).json.errors).toEqual({ 'app!users': expect.stringContaining('somewhere else') });
    expect(config.keys('app!users')).toEqual(['10', '20', '30']);
  });

  test('a form of part of the schema writes that part alone', async () => {
    const { config, open, save } = await start(FILE, settings, settings.pick({ verbose: true }));
    const fields = { ...(await open()), 'app!verbose': '1' };
    expect((await save({ ...fields, 'app!title': 'New' })).status).toBe(403);
    await save(fields);
    expect(config.serialize()).toBe(`${FILE}app!verbose = 1\n`);
  });

  test("another variant neither shows nor inherits the old one's secret", async () => {
    const schema = z.discriminatedUnion('kind', [
      z.object({ kind: z.literal('a'), key: password(), only: z.string() }),
      z.object({ kind: z.literal('b'), key: z.string().optional() }),
    ]);
    const { config, visitor, open, save } = await start('app!kind = a\napp!key = hush\napp!only = 1\n', schema);
    expect((await visitor.open()).text).not.toContain('hush');
    await save({ _ctk_fields: (await open())._ctk_fields, 'app!kind': 'b', 'app!key': '' });
    expect(config.serialize()).toBe('app!kind = b\n');
  });

  const sections = z.object({
    tls: z.object({ port: z.number().default(443), verify: z.boolean().default(true) }).optional(),
    acl: z.object({ allow: z.boolean() }).optional(),
    proxy: z.object({ host: z.string(), secure: z.boolean() }).optional(),
  });

  test.each([
    ['', {}, ''],
    ['app!tls!port = 443\n', {}, 'app!tls!port = 443\n'],
    ['app!tls!verify = 1\n', {}, 'app!tls!verify = 1\n'],
    ['app!acl!allow = 0\n', {}, 'app!acl!allow = 0\n'],
    ['app!acl!allow = 1\n', { 'app!acl!allow': '0' }, 'app!acl!allow = 0\n'],
    ['', { 'app!tls!port': '443' }, 'app!tls!port = 443\n'],
    ['app!tls!port = 443\n', { 'app!tls!port': '' }, ''],
    ['app!proxy!host = a\napp!proxy!secure = 0\n', { 'app!proxy!host': '' }, ''],
  ])('optional objects: %j saved with %j is %j', async (before, change, after) => {
    const { config, open, save } = await start(before, sections);
    const { status } = await save({ ...(await open()), ...change });
    expect([status, config.serialize()]).toEqual([200, after]);
  });

  const [secret, plain] = [password().optional(), z.string().optional()];
  const variants = (p, q) =>
    z.discriminatedUnion('kind', [z.object({ kind: z.literal('p'), o: p }), z.object({ kind: z.literal('q'), o: q })]);
  const inObject = (token) => z.object({ on: z.boolean().default(false), token });

  test.each([
    ['a plain field', 'token', inObject(secret), inObject(plain)],
    ['no field', 'token', inObject(secret), z.object({ path: plain })],
    ['a field for a hidden one', 'token', inObject(secret.meta({ when: { field: 'on', is: true } })), inObject(plain)],
    ['a field for an inert one', 'token', inObject(secret.meta({ inert: true })), inObject(plain)],
    ['plain entries', '1!token', z.array(inObject(secret)), z.array(inObject(plain)).optional()],
    ['a plain map', 'x', z.record(z.string(), secret), z.record(z.string(), plain).optional()],
  ])('a nested secret goes when the new variant has %s', async (_, key, p, q) => {
    const { config, open, save } = await start(`app!kind = p\napp!o!${key} = hush\n`, variants(p, q));
    const { status } = await save({ _ctk_fields: (await open())._ctk_fields, 'app!kind': 'q' });
    expect([status, config.serialize()]).toEqual([200, 'app!kind = q\n']);
  });

  test('a nested secret stays if both variants have it', async () => {
    const schema = variants(z.object({ token: secret, a: plain }), z.object({ token: secret }));
    const { config, open, save } = await start('app!kind = p\napp!o!token = hush\napp!o!a = 1\n', schema);
    await save({ _ctk_fields: (await open())._ctk_fields, 'app!kind': 'q', 'app!o!token': '' });
    expect(config.serialize()).toBe('app!kind = q\napp!o!token = hush\n');
  });

  test("a list that replaces another variant's takes the posted entries", async () => {
    const schema = variants(z.array(z.object({ n: plain, token: secret })), z.array(z.object({ n: plain })));
    const { config, open, save } = await start('app!kind = p\napp!o!1!n = a\napp!o!1!token = hush\n', schema);
    const { 'app!o!0!token': _, ...fields } = await open();
    await save({ ...fields, 'app!kind': 'q' });
    expect(config.serialize()).toBe('app!kind = q\napp!o!1!n = a\n');
  });

  test('a required list cannot be emptied, since it would be read back as missing', async () => {
    const { config, open, save } = await start('app!tags!1 = a\n', z.object({ tags: z.array(z.string()) }));
    const { 'app!tags!0': _text, 'app!tags!0!$entry': _mark, ...emptied } = await open();
    expect((await save(emptied)).json.errors).toEqual({ 'app!tags': 'Give at least 1 entry.' });
    expect(config.get('app!tags!1')).toBe('a');
  });

  test('an entry that would store nothing is refused, and one with only a password is not', async () => {
    const file = 'app!users!1!n = y\napp!users!2!token = hush\napp!g!x!1 = y\n';
    const schema = z.object({
      users: z.array(z.object({ n: plain, token: secret })).min(1),
      g: z.record(z.string(), z.array(z.string())),
    });
    const { config, open, save } = await start(file, schema);
    const fields = await open();
    const { 'app!g!0!0': _text, 'app!g!0!0!$entry': _mark, ...emptied } = fields;
    for (const [name, post] of [
      ['app!users!0', { ...fields, 'app!users!0!n': '' }],
      ['app!g!1', { ...fields, 'app!g!1!$name': 'new', 'app!g!1!$list': '' }],
      ['app!g!0', emptied],
    ])
      expect((await save(post)).json.errors).toEqual({ [name]: 'Fill in this entry, or remove it.' });
    expect([(await save(fields)).status, config.serialize()]).toEqual([200, file]);
  });
});

test.each([
  [z.string(), 'needs a z.object()'],
  [
    z.object({
      a: z
        .string()
        .optional()
        .meta({ when: { field: 'b', is: 1 } }),
    }),
    '"a" depends on "b"',
  ],
  [z.object({ b: z.int(), a: z.string().meta({ when: { field: 'b', is: 1 } }) }), 'must be optional'],
  [z.object({ a: z.array(z.string()).meta({ widget: 'password' }) }), 'holds other fields'],
])('a schema that makes no form says why (%#)', (schema, reason) => {
  expect(() => new SchemaForm('/', schema)).toThrow(reason);
});

test('a password among the initial values is not rendered', () => {
  const markup = String(
    new SchemaForm('/', z.object({ a: password(), b: z.string() }), { values: { a: 'hush', b: 'seen' } }).render(),
  );
  expect([markup.includes('hush'), markup.includes('seen')]).toEqual([false, true]);
});

test('names of many parts are indexed in little memory', () => {
  const names = Array.from({ length: 6000 }, (_, index) => `${index}${'!'.repeat(159)}`);
  const before = process.memoryUsage().heapUsed;
  const tree = new NameTree([...names, 'a', 'a!1!x', 'a!1!y', 'a!2', 'a"!3', 'a !4', 'ab!5']);
  expect(process.memoryUsage().heapUsed - before).toBeLessThan(20e6);
  expect([tree.below('a'), tree.below('a!1'), tree.below('b')]).toEqual([['1', '2'], ['x', 'y'], []]);
});

test('getRaw gives the fields as URL-encoded text', () => {
  expect(
    new Post([
      ['a', '1 &'],
      ['a', ''],
      ['b', '%41'],
    ]).getRaw(),
  ).toBe('a=1+%26&a=&b=%2541');
});
