import fs from 'node:fs';
import { parseHTML } from 'linkedom';
import { expect, test } from 'vitest';
import { AppShell, createApp, JS, Refreshable } from '../../../ctk/index.ts';
import { ROOT } from '../../support/commands.ts';
import { visit } from '../../support/visitor.ts';

const navigation = [
  { label: 'Home', href: '/' },
  { label: 'Hosts', href: '/hosts' },
  { label: 'Down', href: '/hosts?state=down' },
  {
    label: 'More',
    items: [
      { label: 'New', href: '/hosts/new/' },
      { label: 'Café', href: '/caf%C3%A9' },
    ],
  },
  { label: 'Elsewhere', href: 'https://example.org/other' },
];

test.each([
  ['/', ['Home page']],
  ['/hosts?page=2', ['Hosts page']],
  ['/hosts/7', ['Hosts true']],
  ['/hosts?state=down', ['Down page']],
  ['/hosts/new', ['New page']],
  ['/café', ['Café page']],
  ['/hostsmith', []],
  ['/other', []],
])('at %s the menu marks %j', async (path, marked) => {
  const visitor = await visit(createApp().publish('', () => new AppShell({ brand: 'Fleet', navigation })));
  const links = parseHTML((await visitor.open(path)).text).document.querySelectorAll('a[aria-current]');
  expect(links.map((link) => `${link.textContent} ${link.getAttribute('aria-current')}`)).toEqual(marked);
});

test('a shell that is kept between requests renders the same each time, with its regions', async () => {
  const shell = new AppShell({ brand: 'Fleet', title: 'Hosts' }).add(new Refreshable({ id: 'list' }).add('web-1'));
  const visitor = await visit(createApp().publish('', () => shell));
  const { text } = await visitor.open();
  expect(text).toContain('<title>Hosts · Fleet</title>');
  expect((await visitor.region('/', 'list')).text).toBe('web-1');
  expect((await visitor.open()).text).toBe(text);
});

test('a wrong interval or kind of toast is refused by name', () => {
  for (const every of [0, -1, Number.NaN, 1e9]) expect(() => new Refreshable({ id: 'a', every })).toThrow('in seconds');
  expect(() => JS.toast('Hi', 'sucess')).toThrow('Choose one of: success');
});

test('every theme variable is documented', () => {
  const read = (name) => fs.readFileSync(ROOT + name, 'utf8');
  const names = read('ctk/client/styles/theme.css').match(/--ctk-[\w-]+/g);
  expect(names.filter((name) => !read('docs/widgets/shell.md').includes(`\`${name}\``))).toEqual([]);
});
