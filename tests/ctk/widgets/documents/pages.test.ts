import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { parseHTML } from 'linkedom';
import { expect, test } from 'vitest';
import * as ctk from '../../../../ctk/index.ts';
import { tempDir } from '../../../support/files.ts';
import { visit } from '../../../support/visitor.ts';

const { HelpEntry, HelpGroup, HelpMenu, html, Page, Refreshable, renderToString, Template, UniqueBlock } = ctk;

const serve = (build) => visit(ctk.createApp().publish('', build));
const documentOf = async (content) => parseHTML(await renderToString(content)).document;
const linksIn = (document) => [...document.querySelectorAll('nav > ul a')].map((link) => link.getAttribute('href'));

test('a template escapes text, keeps markup, and never reads a value as a slot', async () => {
  const template = new Template({ content: '%(a)s|%(b)s|%(c)s|100%|%%(a)s|%(none)s' }, { a: '<%(b)s $&' });
  template.set('b', html`<hr>`).set('c', 0).set('none', undefined);
  expect(await renderToString(template)).toBe('&lt;%(b)s $&amp;|<hr>|0|100%|%(a)s|');
});

test('a missing slot is an error that names it and the file', () => {
  const filename = `${tempDir({ 'card.html': '%(title)s %(constructor)s %(body)s' })}/card.html`;
  expect(() => new Template({ filename }, { title: 'x' }).render()).toThrow(
    `The template ${filename} has no value for %(constructor)s, %(body)s. It was given: title.`,
  );
  expect(() => new Template({ filename: `${filename}.gone` }).render()).toThrow(/card.html.gone cannot be read/);
  expect(() => new Template({})).toThrow('either a filename or its content');
  expect(() => new Template({ filename, content: '' })).toThrow('either a filename or its content');
});

test('a file is read again only when it has changed', () => {
  const file = `${tempDir()}/card.html`;
  const write = (text, time) => [fs.writeFileSync(file, text), fs.utimesSync(file, time, time)];
  const template = new Template({ filename: pathToFileURL(file) });
  write('one', 1000);
  expect(String(template.render())).toBe('one');
  write('two', 1000);
  expect(String(new Template({ filename: file }).render())).toBe('one');
  write('two', 2000);
  expect(String(template.render())).toBe('two');
});

test('a field in a slot belongs to the form around the template', async () => {
  const row = new Template({ content: '<p>%(field)s</p>' });
  const visitor = await serve(() => new ctk.Submitter('/').add(row.fill({ field: new ctk.TextField({ name: 'a' }) })));
  expect((await visitor.open()).manifests).toHaveLength(1);
});

test('a page fills its template, leaves it unchanged, and loads the styles of every slot', async () => {
  class Badge extends ctk.Widget {
    static style = ctk.css`.badge { color: teal }`;
    render = () => html`<b${this.attributes()}>New</b>`;
  }
  const content =
    '<html%(html_props)s><head>%(head)s</head><body%(body_props)s>%(helps)s<main>%(html)s</main>%(foot)s%(js)s</body></html>';
  const template = new Template({ content }, { foot: new Badge() });
  const page = new Page({ template, title: '$& shop', class: 'wide', helps: [['index', 'Start']] }).add('Hello');
  const document = await documentOf(page);
  expect([document.title, document.body.className, document.documentElement.lang]).toEqual(['$& shop', 'wide', 'en']);
  expect(document.querySelector('main').lastChild.textContent).toBe('Hello');
  expect(document.head.innerHTML).toContain(Badge.style.url);
  expect(linksIn(document)).toEqual(['/help/index.html']);
  expect(() => template.render()).toThrow('no value for %(html_props)s');
});

test.each(['%(body)s', '%(head)s', '%(head)s%(body)s%(html)s'])('%s is refused as a page template', (content) => {
  expect(() => new Page({ template: new Template({ content }) }).render()).toThrow('needs the slot %(head)s');
});

test('a region of a page with a template refreshes', async () => {
  const template = new Template({ content: '%(head)s%(body)s' });
  const visitor = await serve(() =>
    new Page({ template }).add(new Refreshable({ id: 'r' }).register(async () => 'In')),
  );
  expect((await visitor.region('/', 'r')).text).toBe('In');
});

test('an empty page has no script, toolkit style, token or cookie', async () => {
  const visitor = await serve(() => new ctk.PageEmpty({ title: 'Bare', headers: html`<meta name="x">` }).add('Hi'));
  const { text } = await visitor.open();
  expect(text).toMatch(/<title>Bare<\/title>.*<meta name="x">.*<body[^>]*>Hi<\/body>/s);
  expect(text).not.toMatch(/<script|stylesheet|csrf/);
  expect(visitor.cookies.size).toBe(0);
});

test.each([
  ['light', ' data-theme="light"'],
  ['dark', ' data-theme="dark"'],
  ['Dark', ''],
  ['dark%22', ''],
  ['', ''],
])('the theme cookie "%s" gives <html%s>', async (value, attribute) => {
  const visitor = await serve(() => new Page());
  visitor.cookies.set('ctk_theme', value);
  expect((await visitor.open()).text).toContain(`<html lang="en"${attribute}>`);
});

test('a menu lists, once each, the help offered before and after it', async () => {
  const page = new Page({ helps: [['index', 'Start']] }).add(
    new HelpMenu([new HelpEntry('Own', '/own')]),
    new ctk.Tab().add('A', new ctk.Box([new HelpEntry('Logs', 'logs#format'), new HelpEntry('Start', 'index')])),
    new Refreshable({ id: 'r' }).register(() =>
      new HelpGroup('More').add(new HelpEntry('Web', 'https://example.com/')),
    ),
    new HelpGroup('Nothing'),
    new HelpEntry('Bad', 'javascript:alert(1)'),
  );
  const document = await documentOf(page);
  expect(document.querySelectorAll('nav')).toHaveLength(1);
  expect(linksIn(document)).toEqual([
    '/help/index.html',
    '/own',
    '/help/logs.html#format',
    'https://example.com/',
    'about:blank#blocked',
  ]);
});

test('a page with helps and no menu gets one, and a page without gets none', async () => {
  expect(linksIn(await documentOf(new Page({ helps: [['a', 'A']] })))).toEqual(['/help/a.html']);
  expect(await renderToString(new Page())).not.toContain('<nav');
});

test('a unique block is sent once in each response, and a refresh does not repeat the one in the page', async () => {
  const block = () => new UniqueBlock(html`<hr>`);
  const visitor = await serve(async () => {
    await renderToString(block());
    const region = new Refreshable({ id: 'r' }).register(async () => [block(), 'In']);
    return new Page().add(block(), block(), new UniqueBlock(html`<br>`), region);
  });
  for (const { text } of [await visitor.open(), await visitor.open()]) {
    expect(text.match(/<[hb]r>/g)).toEqual(['<hr>', '<br>']);
  }
  expect((await visitor.region('/', 'r')).text).toBe('In');
});

test('renderToString waits for regions outside a request, and refuses a form there', async () => {
  const region = new Refreshable({ id: 'r' }).register(async () => [new UniqueBlock('<'), new UniqueBlock('<')]);
  expect(await renderToString(['a & b', region])).toMatch(/^a &amp; b<div [^>]*>&lt;<\/div>$/);
  const form = new ctk.Submitter('/').add(new ctk.TextField({ name: 'a' }));
  await expect(renderToString(form)).rejects.toThrow('only be rendered while a request is being handled');
});

test('renderToString renders everything, even while one region is being refreshed', async () => {
  const inner = () => new Refreshable({ id: 'other' }).register(() => 'All');
  const visitor = await serve(() => new Refreshable({ id: 'r' }).register(() => renderToString(inner())));
  expect((await visitor.region('/', 'r')).text).toContain('&gt;All&lt;');
});

test('findCopyName takes the first free name, and escapeHtml covers quotes', () => {
  expect(ctk.findCopyName('x', ['x'])).toBe('x Copy');
  expect(ctk.findCopyName('x', new Set(['x Copy', 'x Copy 2', 'x Copy 4']))).toBe('x Copy 3');
  expect(ctk.escapeHtml(`<&>"'`)).toBe('&lt;&amp;&gt;&quot;&#39;');
});
