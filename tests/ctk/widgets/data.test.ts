import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { parseHTML } from 'linkedom';
import { expect, test, vi } from 'vitest';
import { Chart, createApp, DataTable, Page, Submitter } from '../../../ctk/index.ts';
import { ROOT } from '../../support/commands.ts';
import { tempDir } from '../../support/files.ts';
import { visit } from '../../support/visitor.ts';

const columns = [
  { key: 'name', title: 'Name', sortable: true, searchable: true },
  { key: 'size', title: 'Size', sortable: true },
  { key: 'secret', title: 'Secret' },
];
const rows = [
  { name: 'item 10', size: 2, secret: 'plum' },
  { name: 'Ítem 2', size: null },
  { name: 'apple', size: -10 },
];
const table = (props) => new DataTable({ id: 't', label: 'Things', columns, rows, ...props });

async function textsAt(build, path, selector = 'tbody th') {
  const visitor = await visit(createApp().publish('', () => new Page().add(build())));
  const { document } = parseHTML((await visitor.fetch(path)).text);
  return [...document.querySelectorAll(selector)].map((each) => each.textContent);
}

test.each([
  ['t.sort=name', ['apple', 'Ítem 2', 'item 10']],
  ['t.sort=size', ['apple', 'item 10', 'Ítem 2']],
  ['t.sort=-size', ['item 10', 'apple', 'Ítem 2']],
  ['t.q=2+ITEM', ['Ítem 2']],
  ['t.q=plum', []],
  ['t.page=9', ['item 10', 'Ítem 2', 'apple']],
])('an array is listed as ?%s asks', async (query, names) => {
  expect(await textsAt(table, `/?${query}`)).toEqual(names);
});

test.each([
  ['t.sort=-size&t.page=3&t.size=50', { sort: { key: 'size', descending: true }, page: 3, size: 50, offset: 100 }],
  ['t.sort=secret&t.page=-1&t.size=9999', { sort: undefined, page: 1, size: 20, offset: 0 }],
  ['t.sort=--name&t.page=1e3&t.q=+a%00b+', { sort: undefined, page: 1, search: 'a b', searchIn: ['name'] }],
  [`t.page=${'9'.repeat(400)}&t.q=${'x'.repeat(400)}`, { page: 1_000_000, search: 'x'.repeat(200) }],
])('a source is asked only for what the table offers (%#)', async (query, expected) => {
  const source = vi.fn(async () => ({ rows, total: 1e9 }));
  await textsAt(() => table({ rows: source, pageSizes: [50] }), `/?${query}`);
  expect(source.mock.calls).toMatchObject([[expected]]);
});

const filters = [
  { key: 'name', title: 'Name', type: 'text' },
  { key: 'size', title: 'Size', type: 'number' },
  { key: 'secret', title: 'Secret', type: 'choice', choices: ['plum', 'fig'] },
  { key: 'seen', title: 'Seen', type: 'date' },
];

test.each([
  ['t.is.name=ITEM', ['item 10', 'Ítem 2']],
  ['t.from.size=-10&t.to.size=0', ['apple']],
  ['t.from.size=0&t.q=item', ['item 10']],
  ['t.is.secret=plum', ['item 10']],
  ['t.from.seen=2026-01-02&t.to.seen=2026-01-02', ['Ítem 2']],
  ['t.is.secret=pear&t.from.size=0x1&t.to.size=1e999&t.to.seen=2025-02-30', ['item 10', 'Ítem 2', 'apple']],
])('an array is filtered as ?%s asks', async (query, names) => {
  const dated = rows.map((row, at) => ({ ...row, seen: new Date(Date.UTC(2026, 0, at + 1, 23, 30)) }));
  expect(await textsAt(() => table({ filters, rows: dated }), `/?${query}`)).toEqual(names);
});

test('a source that stops counting gets a link to the next page, and none to a last one', async () => {
  const build = () => table({ pageSize: 3, rows: () => ({ rows, total: 30, hasMore: true }) });
  expect(await textsAt(build, '/?t.page=2', '#t--count')).toEqual(['4–6 of more than 30']);
  expect(await textsAt(build, '/?t.page=2', 'nav [aria-label^="Page "]')).toEqual(['1', '2', '3']);
  expect(await textsAt(build, '/?t.page=10', 'nav [aria-label^="Page "]')).toEqual(['1', '9', '10', '11']);
});

test('refreshing one table does not ask the source of another', async () => {
  const source = vi.fn();
  const visitor = await visit(createApp().publish('', () => [table(), table({ id: 'other', rows: source })]));
  expect((await visitor.region('/', 't')).text).toContain('apple');
  expect(source).not.toHaveBeenCalled();
});

test('a table with no rows says so in the words it was given', async () => {
  expect(await textsAt(() => table({ rows: [], empty: 'Add one.' }), '/', '.ctk-data-empty')).toEqual(['Add one.']);
});

test.each([
  [() => table({ id: 'a.b' }), /needs an id/],
  [() => table({ pageSize: 0 }), /from 1 to 1000/],
  [() => table({ rowActions: () => [] }), /needs a key/],
  [() => table({ key: () => 'same' }), /two rows have the key "same"/],
  [() => table({ key: 'secret' }), /a row has no key/],
  [() => table({ rows: () => ({ rows, total: '3' }) }), /must return \{ rows, total \}/],
  [() => table({ rows: () => ({ rows, total: 3 }), pageSize: 2 }), /3 rows for a page of 2/],
  [() => new Submitter('/').add(table()), /inside a Submitter/],
  [() => new Chart({ label: 'C', x: ['a'], series: [{ name: 'S', values: [] }] }), /1 points, but 0 values in "S"/],
  [() => new Chart({ label: 'C', x: ['a'], series: [{ name: 'S', values: ['1'] }] }), /neither a number nor null/],
  [() => new Chart({ label: 'C', x: [new Date('no')], series: [] }), /valid dates/],
  [() => new Chart({ label: 'C', x: Array(5001).fill('a'), series: [] }), /can show 5000/],
])('a mistake is named (%#)', async (build, message) => {
  using logged = vi.spyOn(console, 'error').mockImplementation(() => {});
  await textsAt(build, '/');
  expect(logged.mock.calls[0].at(-1).message).toMatch(message);
});

test("a chart's table is in time order, in its zone and format, with gaps left blank", async () => {
  const x = [new Date('2026-01-02T23:00Z'), new Date('2026-01-01T23:00Z')];
  const series = [{ name: 'S', values: [Number.NaN, 0.5] }];
  const build = () => new Chart({ label: 'C', x, series, timeZone: 'Europe/Madrid', format: { style: 'percent' } });
  expect(await textsAt(build, '/', 'tbody tr > *')).toEqual(['Jan 2, 2026', '50%', 'Jan 3, 2026', '']);
});

test('a misspelt key is a compile error', () => {
  const program = `import { DataTable } from 'ctk-run';
    const base = { id: 'a', label: 'A', rows: [{ name: 'Ane' }] };
    new DataTable({ ...base, key: 'name', sort: '-name', columns: [{ title: 'N', cell: (row) => row.name }] });
    new DataTable({ ...base, columns: [{ key: 'nmae', title: 'N' }] });
    new DataTable({ ...base, columns: [], sort: '-nmae' });
    new DataTable({ ...base, columns: [], key: 'nmae' });
    new DataTable({ ...base, columns: [{ title: 'N', cell: () => '', sortable: true }] });
    new DataTable<{ name: string }>({ ...base, columns: [], rows: async ({ size }) => ({ rows: [], total: size }) });`;
  const compilerOptions = { strict: true, noEmit: true, module: 'nodenext', types: [], skipLibCheck: true };
  const folder = tempDir({
    'a.mts': program,
    'tsconfig.json': JSON.stringify({ compilerOptions }),
    'node_modules/': '',
  });
  fs.symlinkSync(ROOT, `${folder}/node_modules/ctk-run`);
  const { stdout } = spawnSync(process.execPath, [`${ROOT}node_modules/typescript/bin/tsc`, '-p', folder], {
    encoding: 'utf8',
  });
  expect([...stdout.matchAll(/a\.mts\((\d+)/g)].map(([, line]) => Number(line))).toEqual([4, 5, 6, 7]);
});
