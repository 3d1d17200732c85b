import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as ctk from '../../../ctk/index.ts';

const { html } = ctk;
const markup = (content) => String(html`${content}`);
const withoutIds = (content) => markup(content).replace(/ id="[^"]*"/g, '');

const WIDGETS = {
  Page: (text) => new ctk.Page({ title: text, lang: text, class: text }).add(text),
  Box: (text) =>
    new ctk.Box({ title: text, style: text, 'data-x': text }, text).bind(text, ctk.JS.ajax('/', { a: text })),
  Button: (text) => [new ctk.Button(text), new ctk.Button(text, { icon: 'x', iconOnly: true })],
  Link: (text) => new ctk.Link(`/${text}`, text),
  Image: (text) => [new ctk.Image({ src: `/${text}`, alt: text }), new ctk.ImageStock('on', { alt: text })],
  List: (text) => new ctk.Indenter(new ctk.Notice('error', new ctk.List().add(text, { class: text }))),
  Table: (text) => new ctk.Table().add([text]).add([text], { title: text }).setHeader(),
  SortableList: (text) => new ctk.SortableList(`/${text}`).add([text], { key: text }),
  Tab: (text) => new ctk.Tab().add(text, text),
  Dialog: (text) => new ctk.Dialog({ title: text }).add(text).addButton(text, `/${text}`),
  PropsTable: (text) => new ctk.PropsAuto(`/${text}`).add(text, new ctk.TextField({ name: text, value: text }), text),
  TextArea: (text) => new ctk.TextArea({ name: text, label: text, value: text, placeholder: text }),
  Checkbox: (text) => new ctk.ShowWhen(text, text).add(new ctk.CheckboxText({ name: text }, text)),
  Combobox: (text) => new ctk.Combobox({ name: text }, [text, [text, [[text, text]]]]),
  Radio: (text) => [new ctk.RadioText(text, { name: text, value: text }), new ctk.RadioGroup({ name: text }, [text])],
  Hidden: (text) => new ctk.Hidden(text, text),
};

test.each(Object.keys(WIDGETS))('property: no text changes the structure of a %s', (name) => {
  const skeleton = (text) =>
    markup(WIDGETS[name](text))
      .replace(/="[^"<>]*"/g, '')
      .replace(/>[^<>]*</g, '><');
  const hostile = fc.array(fc.constantFrom('<', '>', '"', "'", '&', '</textarea>', '<script>', ' onclick=', 'a'), {
    minLength: 1,
  });
  fc.assert(fc.property(hostile, (pieces) => void expect(skeleton(pieces.join(''))).toBe(skeleton('plain'))));
});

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
