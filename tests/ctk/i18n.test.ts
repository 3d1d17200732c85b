import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { mo, po } from 'gettext-parser';
import { expect, test } from 'vitest';
import { _, createApp, i18n, N_, Page } from '../../ctk/index.ts';
import { ROOT } from '../support/commands.ts';
import { tempDir } from '../support/files.ts';
import { visit } from '../support/visitor.ts';

const HELLO = N_('Hello, {name}');
i18n.add('eu', { [HELLO]: 'Kaixo, {name}' });
i18n.add('pt_BR', { [HELLO]: 'Oi, {name}' });

async function greeter(text = HELLO) {
  const app = createApp().publish('', async ({ request }) => {
    i18n.use(request.query.get('lang') ?? undefined);
    await sleep(5);
    return _(text, { name: 'Ane' });
  });
  const visitor = await visit(app);
  return async (languages, path = '/') =>
    (await visitor.fetch(path, { headers: { 'accept-language': languages } })).text;
}

test.each([
  ['eu', 'Kaixo'],
  ['EU-es', 'Kaixo'],
  ['pt', 'Oi'],
  ['fr, pt-BR;q=0.5, eu;q=0.8', 'Kaixo'],
  ['en-GB, eu;q=0.9', 'Hello'],
  ['eu;q=0', 'Hello'],
  ['*, ;;, __proto__, ../eu', 'Hello'],
])('Accept-Language %j is greeted with %s', async (languages, greeting) => {
  expect(await (await greeter())(languages)).toBe(`${greeting}, Ane`);
});

test('requests that overlap each keep their own language, and code can choose it', async () => {
  const greet = await greeter();
  const answers = await Promise.all([greet('eu'), greet('pt'), greet('eu', '/?lang=en'), greet('eu', '/?lang=xx')]);
  expect(answers).toEqual(['Kaixo, Ane', 'Oi, Ane', 'Hello, Ane', 'Kaixo, Ane']);
});

test('values are filled in once, and outside a request the text is its own', () => {
  expect(_('{a} {b} {constructor}', { a: '{b}', b: '$&' })).toBe('{b} $& {constructor}');
});

test('a page says its language, and a translation is text', async () => {
  i18n.add('eu', { Bold: '<b>' });
  const visitor = await visit(createApp().publish('', () => new Page().add(_('Bold'))));
  const { text } = await visitor.fetch('/', { headers: { 'accept-language': 'eu' } });
  expect(text).toMatch(/<html lang="eu".*&lt;b&gt;/s);
});

const catalogue = (text, flag = '') =>
  `msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n\n${flag}msgid "Bye"\nmsgstr "${text}"\n`;

test('gettext catalogues are read, as source or compiled, without their fuzzy entries', async () => {
  const folder = tempDir({
    'es/LC_MESSAGES/app.po': catalogue('Adiós'),
    'de/LC_MESSAGES/': '',
    'it/LC_MESSAGES/app.po': catalogue('Forse', '#, fuzzy\n'),
  });
  fs.writeFileSync(`${folder}/de/LC_MESSAGES/app.mo`, mo.compile(po.parse(catalogue('Tschüss'))));
  await i18n.install('app', folder);
  const greet = await greeter('Bye');
  expect(await Promise.all(['es', 'de', 'it'].map((each) => greet(each)))).toEqual(['Adiós', 'Tschüss', 'Bye']);
});

test('a catalogue that is missing or damaged is named', async () => {
  const folder = tempDir({
    'es/LC_MESSAGES/app.po': catalogue('Adiós'),
    'es/LC_MESSAGES/bad.mo': 'no catalogue at all',
  });
  await expect(i18n.install('other', folder)).rejects.toThrow('LANGUAGE/LC_MESSAGES/other.po');
  await expect(i18n.install('app', folder, ['fr'])).rejects.toThrow('fr/LC_MESSAGES/app.po');
  await expect(i18n.install('bad', folder)).rejects.toThrow('bad.mo cannot be read');
  expect(() => i18n.add('not a language', {})).toThrow('is not a language');
});

test("the template for translators lists the toolkit's texts, those of the script too", () => {
  const texts = Object.keys(po.parse(fs.readFileSync(`${ROOT}dist/ctk.pot`)).translations['']);
  expect(texts).toEqual(expect.arrayContaining(['Next', 'Reload', 'A value is required.']));
});
