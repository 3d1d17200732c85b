// Own process: it changes the default configuration.
import { expect, test } from 'vitest';
import * as ctk from '../../../ctk/index.ts';

const { html } = ctk;
const markup = (content) => String(html`${content}`);
const withoutIds = (content) => markup(content).replace(/ id="[^"]*"/g, '');

test('only RawHTML and html pass markup through', () => {
  expect(markup(['<b>', new ctk.RawHTML('<b>'), html`<i>${'<b>'}</i>`, null, false, 0])).toBe(
    '&lt;b&gt;<b><i>&lt;b&gt;</i>0',
  );
});

test.each(['javascript:alert(1)', ' JaVa\tScript:alert(1)', '\x01javascript:x', 'data:text/html,x', 'vbscript:x'])(
  'a link to %j is dead',
  (url) => {
    expect(markup(new ctk.Link(url, 'x'))).toContain('href="about:blank#blocked"');
    expect(ctk.JS.gotoURL(url).url).toBe('about:blank#blocked');
  },
);

test.each(['onclick', 'x="1" y', 'ONLOAD'])('%j is refused as an attribute', (name) => {
  expect(() => markup(new ctk.Box({ [name]: 'x' }))).toThrow(/cannot be used as an attribute/);
});

test('a table grows to hold a cell, and marks its headings', () => {
  const table = new ctk.Table()
    .add(['Name', 'Size'])
    .set(3, 2, 'z')
    .set(2, 1, 'a')
    .setHeader({ row: true, column: true });
  expect(withoutIds(table)).toBe(
    '<table class="ctk-table"><thead><tr><th scope="col">Name</th><th scope="col">Size</th></tr></thead>' +
      '<tbody><tr><th scope="row">a</th><td></td></tr><tr><td></td><td>z</td></tr></tbody></table>',
  );
  expect(() => table.set(0, 1, 'x')).toThrow(/count from 1/);
});

test('Cfg widgets show what is stored, or else their fallback, and rendering writes nothing', () => {
  ctk.cfg.applyChunk('w!text = a"b\nw!on = yes\nw!odd = legacy\nw!size = m');
  const { revision } = ctk.cfg;
  expect(markup(new ctk.TextCfg('w!text', { value: 'x' }))).toContain('value="a&quot;b"');
  expect(markup(new ctk.TextAreaCfg('w!text'))).toContain('>\na&quot;b</textarea>');
  expect(markup(new ctk.CheckCfg('w!on', false))).toContain(' checked');
  expect(markup(new ctk.CheckCfgText('w!unset', true))).toContain(' checked');
  expect(markup(new ctk.CheckCfg('w!unset'))).not.toContain(' checked');
  expect(markup(new ctk.ComboCfg('w!odd', ['new']))).toContain('<option value="legacy" selected>');
  expect(markup(new ctk.RadioGroupCfg('w!size', ['s', 'm'], { checked: 's' })).match(/value="\w" checked/g)).toEqual([
    'value="m" checked',
  ]);
  expect(ctk.cfg.revision).toBe(revision);
});

test('a widget without an element gets one when an action needs it', () => {
  const raw = new ctk.RawHTML('<hr>');
  expect(markup(raw)).toBe('<hr>');
  const { target } = raw.jsToHide();
  expect(markup(raw)).toContain(`id="${target}"><hr></div>`);
});

test('a wrong name says what would be right', () => {
  expect(() => markup(new ctk.Icon('glob'))).toThrow('Did you mean "globe"?');
  expect(() => new ctk.ImageStock('bin')).toThrow(/Choose one of: del/);
  expect(() => new ctk.TextField({})).toThrow(/needs a name/);
});
