import { expect, test } from 'vitest';
import * as ctk from '../../ctk/index.ts';
import { typeCheck, userProject } from '../support/project.ts';

const HEAD = "import * as ctk from 'ctk-run'; const { z } = ctk; const form = z.object({ copies: z.number() });";

/** Each compiles with the first word between the slashes, and must not with the second. */
const SLIPS = [
  "new ctk.TextField({ name: 'a', /placeholder/placehodler/: 'b' })",
  "new ctk.Button('a', { variant: '/primary/primry/' })",
  "new ctk.Box({ /class/clas/: 'a' })",
  "new ctk.Dialog({ title: 'a', /width/widht/: 1 })",
  "new ctk.Refreshable({ id: 'a', /every/evry/: 1 })",
  "new ctk.AppShell({ brand: 'a', title: 'b', /breadcrumbs/breadcrums/: [] })",
  "new ctk.SchemaForm('a', form, { values: { /copies/copise/: 1 } })",
  "new ctk.DataTable({ id: 'a', label: 'a', rows: [{ n: 1 }], columns: [{ key: '/n/m/', title: 'a' }] })",
  "new ctk.Channel<'a'>('b').notify('/a/c/')",
  "ctk.publish('', ({ data }) => ({ n: data./copies/copise/ }), { validation: form })",
  "ctk.publish('', ({ data }) => data.copies./toFixed/trim/(), { validation: form })",
  "ctk.publish('', () => 'a', { /method/metod/: 'POST' })",
  "ctk.createWizard('a').step({ title: 'a', schema: form }).finish(({ data }) => ({ n: data./copies/copise/ }))",
];

const program = (lines) => [HEAD, ...lines.map((line) => `${line};`)].join('\n');
const spelt = (word) => program(SLIPS.map((line) => line.replace(/\/(\w+)\/(\w+)\//, word)));

test('a misspelt option, or a field that `data` lacks, is a compile error on its own line', () => {
  const { stdout } = typeCheck(userProject({ 'right.ts': spelt('$1'), 'wrong.ts': spelt('$2') }));
  const places = new Set(stdout.match(/^\w+\.ts\(\d+/gm));
  expect([...places]).toEqual(SLIPS.map((_, index) => `wrong.ts(${index + 2}`));
});

// A Template takes the values of its slots, whose names are in its text.
test('no other widget takes options of any name', () => {
  const widgets = Object.entries(ctk).filter(
    ([name, each]) => name !== 'Template' && Object.prototype.isPrototypeOf.call(ctk.Widget, each),
  );
  const lines = [
    'type Loose<T> = T extends object ? (string extends keyof T ? true : never) : unknown extends T ? true : never',
    'type Exact<T extends unknown[]> = [Loose<T[number]>] extends [never] ? true : false',
    ...widgets.map(([name]) => `true satisfies Exact<ConstructorParameters<typeof ctk.${name}>>`),
  ];
  const { stdout } = typeCheck(userProject({ 'all.ts': program(lines) }));
  expect([...stdout.matchAll(/^all\.ts\((\d+)/gm)].map(([, number]) => lines[number - 2])).toEqual([]);
});
