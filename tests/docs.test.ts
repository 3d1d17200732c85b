import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import * as admin from '../admin/index.ts';
import * as data from '../ctk/data/index.ts';
import * as toolkit from '../ctk/index.ts';
import * as testing from '../ctk/testing/index.ts';
import { FOLDER, referencePages } from '../scripts/reference.mjs';
import * as server from '../server/index.ts';
import { ROOT } from './support/commands.ts';
import { typeCheck, userProject } from './support/project.ts';

const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...fs.readdirSync(`${ROOT}docs`, { recursive: true }).map((name) => `docs/${name}`),
]
  .filter((name) => name.endsWith('.md'))
  .map((name) => ({ name, text: fs.readFileSync(ROOT + name, 'utf8') }));

test('every export is documented', () => {
  const manual = pages.map(({ text }) => text).join('\n');
  const names = Object.keys({ ...toolkit, ...data, ...testing, ...server, ...admin });
  expect(names.filter((name) => !new RegExp(`\`(new )?${name}\\b`).test(manual))).toEqual([]);
});

test('the key reference is what the schemas say (if not: npm run reference)', () => {
  const files = fs.readdirSync(FOLDER, { recursive: true }).filter((name) => name.endsWith('.md'));
  const onDisk = files.map((name) => [name, fs.readFileSync(path.join(FOLDER, name), 'utf8')]);
  expect(Object.fromEntries(onDisk)).toEqual(referencePages());
});

test('every link within the docs leads to a file', () => {
  const links = pages.flatMap(({ name, text }) =>
    [...text.matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => path.join(ROOT, path.dirname(name), target)),
  );
  expect(links.filter((file) => !fs.existsSync(file))).toEqual([]);
});

test('every program in the docs compiles under strict, against the built types', () => {
  const programs = pages.flatMap(({ name, text }) =>
    [...text.matchAll(/```ts\n(import .*?)```/gs)].map(([, code], index) => [
      `${name.replaceAll('/', '-')}-${index}.mts`,
      code,
    ]),
  );
  expect(programs.length).toBeGreaterThan(5);
  expect(typeCheck(userProject(Object.fromEntries(programs)))).toEqual({ stdout: '', status: 0 });
});

test("each name that the table of CTK's names leads to is exported", () => {
  const [, same, respelt] = pages.find(({ name }) => name.endsWith('ctk-names.md')).text.split(/^## /m);
  const names = [...(same + respelt.replace(/^\|[^|]*/gm, '')).matchAll(/`([\w.]+)`/g)].map(([, name]) => name);
  const missing = names.filter((name) => name.split('.').reduce((owner, part) => owner?.[part], toolkit) === undefined);
  expect(names.length).toBeGreaterThan(120);
  expect(missing).toEqual(['ConfigNode']); // It is a type.
});
