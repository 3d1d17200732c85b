import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { describeField } from '../../ctk/config/index.ts';
import {
  alphanumeric,
  cleanup,
  field,
  notEmpty,
  password,
  reference,
  strongPassword,
  subset,
  table,
  upload,
} from '../../ctk/data/tables/exports.ts';
import { modelsOf } from '../../ctk/data/tables/models.ts';

const modelOf = (columns, options) => modelsOf({ thing: table(columns, options) }).get('thing');
const columnOf = (declaration) => modelOf({ value: declaration }).columns[1];
const messages = (schema, value) => schema.safeParse(value).error?.issues.map(({ message }) => message) ?? [];

describe('a column', () => {
  test.each([
    [z.string(), { kind: 'text', maxLength: undefined, isNullable: false, isSearchable: true }],
    [z.string().max(9).optional(), { kind: 'text', maxLength: 9, isNullable: true }],
    [z.email(), { kind: 'text', maxLength: 254 }],
    [field(z.url(), { unique: true }), { maxLength: 255, isUnique: true, isIndexed: true }],
    [z.union([z.ipv4(), z.ipv6()]), { kind: 'text' }],
    [z.int().nullable(), { kind: 'integer', isNullable: true }],
    [z.coerce.number(), { kind: 'number' }],
    [z.string().transform(Number).pipe(z.int()), { kind: 'integer' }],
    [z.stringbool(), { kind: 'boolean' }],
    [z.boolean().optional().default(true), { kind: 'boolean', isNullable: false }],
    [z.iso.date(), { kind: 'date' }],
    [z.iso.time(), { kind: 'time' }],
    [z.date(), { kind: 'datetime' }],
    [z.array(z.int()), { kind: 'json' }],
    [z.json(), { kind: 'json' }],
    [z.instanceof(Buffer), { kind: 'blob', isReadable: false, isWritable: false }],
    [
      z.literal([1, 2]),
      {
        kind: 'integer',
        choices: new Map([
          ['1', '1'],
          ['2', '2'],
        ]),
      },
    ],
    [
      z.enum(['a', 'b']).meta({ labels: { a: 'Ant' } }),
      {
        choices: new Map([
          ['a', 'Ant'],
          ['b', 'b'],
        ]),
        isSearchable: false,
      },
    ],
    [z.string().meta({ widget: 'password' }), { kind: 'text', isReadable: false, isSearchable: false }],
    [password(), { kind: 'password', isReadable: false, isWritable: true }],
    [reference('thing'), { kind: 'reference', isIndexed: true, reference: { table: 'thing', onDelete: 'restrict' } }],
    [upload({ optional: true }), { kind: 'upload', isNullable: true, upload: { maxBytes: 1e7, storage: 'disk' } }],
  ])('takes its kind from its declaration (%#)', (declaration, expected) => {
    expect(columnOf(declaration)).toMatchObject(expected);
  });

  test('keeps what a form needs of its schema, and gains its label', () => {
    const { schema } = columnOf(
      field(z.string().meta({ widget: 'textarea', help: 'Help' }).optional(), { label: 'Note' }),
    );
    expect(describeField(schema)).toMatchObject({
      required: false,
      meta: { widget: 'textarea', help: 'Help', label: 'Note' },
    });
    expect(describeField(columnOf(z.email().meta({ help: 'Help' })).schema)).toMatchObject({
      format: 'email',
      meta: { help: 'Help' },
    });
  });

  test('has a default from its options or its schema, anew each time', () => {
    let count = 0;
    const { initial: next } = columnOf(z.int().default(() => ++count));
    expect(next() + 1).toBe(next());
    expect(columnOf(field(z.boolean().default(true), { default: false })).initial()).toBe(false);
    const { initial } = columnOf(field(z.array(z.int()), { default: [1] }));
    initial().push(2);
    expect(initial()).toEqual([1]);
    expect(columnOf(z.string().optional()).initial).toBeUndefined();
  });

  test.each([
    [z.string(), 'a\0b', 'cannot be stored'],
    [z.string().optional(), 'a\ud800', 'cannot be stored'],
    [z.json(), { list: [{ 'a\0': 1 }] }, 'cannot be stored'],
    [field(z.string(), { index: true }), 'x'.repeat(256), 'at most 255'],
    [z.date(), new Date('+010000-01-01'), 'from 1000 to 9999'],
    [z.iso.date(), '0000-01-01', 'from 1000 to 9999'],
  ])('refuses what one of the engines cannot hold (%#)', (declaration, value, message) => {
    expect(messages(columnOf(declaration).schema, value)).toEqual([expect.stringContaining(message)]);
  });

  test('counts characters as databases do, and gives a time its seconds', () => {
    expect(messages(columnOf(field(z.string(), { index: true })).schema, '🐜'.repeat(255))).toEqual([]);
    const { schema } = columnOf(z.iso.time().optional());
    expect(['09:30', '09:30:15.9', undefined].map((time) => schema.parse(time))).toEqual([
      '09:30:00',
      '09:30:15',
      undefined,
    ]);
  });
});

describe('a table', () => {
  test('is named in words, and titled by readable text', () => {
    const columns = {
      code: field(z.string(), { readable: false }),
      parent_id: reference('blog_entry'),
      shortText: z.string(),
    };
    const model = modelsOf({ blog_entry: table(columns) }).get('blog_entry');
    expect(model).toMatchObject({ label: 'Blog entry', plural: 'Blog entries', title: ['shortText'] });
    expect(model.columns.map(({ label }) => label)).toEqual(['ID', 'Code', 'Parent', 'Short text']);
    expect(modelOf({ note: z.string(), name: z.string() }).title).toEqual(['name']);
    expect(modelOf({ count: z.int() }).title).toEqual(['id']);
  });

  test("makes a set of one column that column's own", () => {
    const model = modelOf({ a: z.string(), b: z.int() }, { unique: [['b'], ['a', 'b']] });
    expect(model.uniques).toEqual([['a', 'b']]);
    expect(model.columns.slice(1)).toMatchObject([{ maxLength: 255, isUnique: false }, { isUnique: true }]);
  });

  test.each([
    [{ id: z.int() }, {}, 'has an id already'],
    [{ ID: z.int() }, {}, 'ignore case'],
    [{ 'a"b': z.int() }, {}, 'letters, digits and underscores'],
    [{ constructor: z.int() }, {}, 'reserved'],
    [{ xmin: z.int() }, {}, 'reserved'],
    [{ a: z.string }, {}, 'A column is a zod schema'],
    [{ a: z.bigint() }, {}, 'Use z.int()'],
    [{ a: z.string().transform(Number) }, {}, '.pipe('],
    [{ a: z.map(z.string(), z.int()) }, {}, 'cannot hold zod\'s "map"'],
    [{ a: field(z.int(), { writeable: false }) }, {}, '"thing.a" is declared wrongly. There is no option "writeable"'],
    [{ a: field(z.json(), { unique: true }) }, {}, 'cannot be indexed'],
    [{ a: field(z.string().max(641), { index: true }) }, {}, 'An index holds 640'],
    [{ a: z.string().max(400), b: z.string() }, { index: [['a', 'b']] }, 'may have 655'],
    [{ a: field(z.string(), { readable: false, searchable: true }) }, {}, 'Only readable text'],
    [{ a: password({ readable: true }) }, {}, 'no option "readable"'],
    [{ a: reference('thnig') }, {}, 'The tables are: thing'],
    [{ a: reference('thing', { onDelete: 'set null' }) }, {}, 'needs optional'],
    [{ a: reference('thing', { onDelete: 'drop' }) }, {}, "not 'drop'"],
    [{ a: reference('thing', { where: { b: 1 } }) }, {}, '"b" is not one of: id, a'],
    [{ a: upload({ accept: ['image/png'] }) }, {}, 'endings'],
    [{ a: upload({ maxBytes: Number.NaN }) }, {}, 'maxBytes'],
    [{ a: password() }, { title: 'a' }, 'not readable'],
    [{ a: z.int(), b: z.int() }, { unique: ['a', 'b'] }, 'lists of lists'],
    [{ a: z.int() }, { index: [['a', 'c']] }, '"c" is not one of'],
  ])('is refused if it is declared wrongly (%#)', (columns, options, message) => {
    expect(() => modelOf(columns, options)).toThrow(message);
  });

  test('needs table(), and a name of its own', () => {
    expect(() => modelsOf({ thing: { a: z.int() } })).toThrow('Declare it with table(');
    expect(() => modelsOf({ ctk_schema: table({}) })).toThrow('reserved');
    expect(() => modelsOf({ a: table({}), A: table({}) })).toThrow('ignore case');
  });
});

describe('validators', () => {
  test('notEmpty and alphanumeric', () => {
    expect(notEmpty().parse(' a ')).toBe('a');
    expect(messages(notEmpty(), ' \n')).toEqual(['Enter a value.']);
    expect(messages(alphanumeric(), 'a_1')).toEqual([]);
    expect(messages(alphanumeric({ error: 'No.' }), 'a\n')).toEqual(['No.']);
  });

  test('cleanup leaves only what is wanted, and is done in one pass', () => {
    expect(cleanup().parse('Ça va? 1_2!')).toBe('Çava1_2');
    expect(cleanup(/\D/y).length(10).parse('(555) 010-9999')).toBe('5550109999');
    const isClean = (text) => /^[\p{L}\p{M}\p{N}_]*$/u.test(cleanup().parse(text));
    fc.assert(fc.property(fc.string({ unit: 'binary' }), isClean), { seed: 1 });
  });

  test('subset gives each choice once, in order', () => {
    expect(subset(['a', 'b', 'c']).parse(['c', 'a', 'c'])).toEqual(['a', 'c']);
    expect(messages(subset(['a']), ['a', 'x'])).toEqual(['Choose from the list.']);
    expect(subset(['a', 'b']).min(2).safeParse(['a', 'a']).success).toBe(false);
  });

  test('strongPassword says all that is missing, in any script', () => {
    expect(messages(strongPassword(), 'Пароль длинный 1')).toEqual([]);
    expect(messages(strongPassword({ digits: 2 }), 'abc1!')).toEqual([
      'Enter at least 12 characters. Capital letters: use at least 1. Digits: use at least 2.',
    ]);
    expect(messages(strongPassword(), 'x'.repeat(2000))).toHaveLength(1);
    expect(columnOf(strongPassword().optional()).isReadable).toBe(false);
  });
});
