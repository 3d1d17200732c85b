import fs from 'node:fs';
import { expect, test } from 'vitest';
import { changesBetween } from '../../admin/changes/difference.ts';
import { Draft } from '../../admin/changes/draft.ts';
import { changeList, comparison } from '../../admin/review/comparison.ts';
import { Config, html } from '../../ctk/index.ts';
import { tempDir } from '../support/files.ts';
import { wordsOf } from './review-support.ts';

const reviewed = (before, after) => {
  const changes = changesBetween(before, after);
  return changes.length > 0 ? changeList(changes, { before, after }) : comparison(before, after);
};

const SHOP = `server!timeout = 15
source!1!nick = app
source!1!host = 127.0.0.1:3000
vserver!1!nick = default
vserver!10!nick = shop
vserver!10!document_root = /srv/shop
vserver!10!rule!1!match = default
vserver!10!rule!1!handler = common
vserver!10!rule!10!match = directory
vserver!10!rule!10!match!directory = /a
vserver!10!rule!20!match = directory
vserver!10!rule!20!match!directory = /b
vserver!10!rule!30!match = directory
vserver!10!rule!30!match!directory = /c
vserver!10!rule!30!handler = secdownload
vserver!10!rule!30!handler!secret = plum
`;
const RULES = 'vserver!10!rule';

function compared(edit, text = SHOP) {
  const after = Config.parse(text);
  const markup = String(html`${reviewed(Config.parse(text), edit(after) ?? after)}`);
  const [words, patch] = markup.split('<details class="card as-text"');
  return { markup, words: wordsOf(words.replace(/<details>.*?<\/details>/gs, '')), patch };
}

test.each([
  [(config) => config.set('server!timeout', 30), 'Server Timeout was 15, will be 30'],
  [(config) => config.set('server!keepalive', false), /^Server Keep-alive was the default \(on\), will be off$/],
  [(config) => config.set(`${RULES}!10!timeout`, 9), 'shop › Directory /a Timeout was not set, will be 9'],
  [(config) => config.set('vserver!10!nick', 'store'), 'store Name was shop, will be store'],
  [
    (config) => config.clone('vserver!10', 'vserver!20').set('vserver!20!nick', 'b'),
    'Virtual servers New virtual server b',
  ],
  [(config) => void config.pop(`${RULES}!20`), 'shop Deleted rule Directory /b'],
  [(config) => void config.pop('source!1'), 'Sources Deleted source app'],
  [(config) => config.reorder(RULES, ['1', '20', '30', '10']), 'shop Rules will be reordered: Directory /a goes first'],
  [(config) => config.normalize(RULES, 100), 'shop Rules will be renumbered, in the same order'],
  [
    (config) =>
      config
        .applyChunk(`${RULES}!40!match = directory\n${RULES}!40!match!directory = /admin`)
        .reorder(RULES, ['1', '40', '10', '20', '30']),
    'shop New rule Directory /admin',
  ],
  [
    (config) => config.set(`${RULES}!30!handler`, '').set(`${RULES}!30!handler`, 'file'),
    /^shop › Directory \/c Handler was Signed downloads, will be [\w ]+$/,
  ],
  [() => Config.parse(`# New\n${SHOP}`), 'Files Comments, includes or the place of lines will change'],
])('one edit is told as one change: %#', (edit, expected) => {
  const { words } = compared(edit);
  if (typeof expected === 'string') expect(words).toBe(expected);
  else expect(words).toMatch(expected);
});

test('no secret shows, in words or text, whether it is changed, nearby, commented out or mistyped', () => {
  const added = `# ${RULES}!30!handler!secret = fig
source!1!env!DB_PASSWORD kiwi
source!1!env!DB = mysql://ane:lime@db/shop
#password: pear
source!1!env!NOTE = <i>
`;
  const { markup, words, patch } = compared(() => Config.parse(SHOP.replace('plum', 'melon') + added));
  expect(markup).not.toMatch(/plum|melon|\bfig|kiwi|lime|pear|<i>/);
  expect(words).toContain('Secret will change');
  expect(patch).toContain(`<del>-${RULES}!30!handler!secret = ••••••`);
  expect(compared((config) => config.set(`${RULES}!30!handler!timeout`, 5)).markup).not.toContain('plum');
  expect(compared((config) => void config.pop('vserver!10')).markup).not.toContain('plum');
});

test('a huge change is cut short, and says so', () => {
  const lines = (value) => Array.from({ length: 3000 }, (_, n) => `mime!x/${n}!extensions = ${value}${n}`).join('\n');
  const { words, patch } = compared(() => Config.parse(lines('b')), lines('a'));
  expect(words).toMatch(/And 2800 more changes\.$/);
  expect(patch).toMatch(/And 400\d more lines/);
});

/** A draft of SHOP with `mine`, after `theirs` was made to the file. */
function rebased(mine, theirs) {
  const file = `${tempDir({ 'c.conf': SHOP })}/c.conf`;
  const draft = new Draft(file);
  mine(draft.config);
  const other = Config.load(file);
  theirs(other);
  other.save();
  draft.followFile();
  const choose = (side) => draft.settle(draft.clashes().map(({ id }) => [id, side]));
  return { draft, config: draft.config, choose, kinds: draft.clashes().map(({ kind }) => kind) };
}

test('an edit follows its rule when the file renumbers it', () => {
  const { config, kinds } = rebased(
    (mine) => mine.set(`${RULES}!10!timeout`, 9),
    (theirs) => theirs.reorder(RULES, ['1', '20', '10', '30']),
  );
  expect(kinds).toEqual([]);
  expect(config.entries(`${RULES}!20`).map(([, value]) => value)).toEqual(['directory', '/a', '9']);
});

test('a new source whose number was taken gets another, and its rule still names it', () => {
  const balancer = `${RULES}!10!handler!balancer`;
  const { config } = rebased(
    (mine) =>
      mine.applyChunk(`source!2!host = mine:1
        ${RULES}!10!handler = proxy
        ${balancer} = round_robin
        ${balancer}!source!1 = 2`),
    (theirs) => theirs.set('source!2!host', 'theirs:1'),
  );
  expect([config.get('source!2!host'), config.get(`source!${config.get(`${balancer}!source!1`)}!host`)]).toEqual([
    'theirs:1',
    'mine:1',
  ]);
});

test.each([
  ['deleted', (theirs) => theirs.pop(`${RULES}!10`), '/a'],
  ['replaced', (theirs) => theirs.set(`${RULES}!10!match!directory`, '/z'), '/z'],
  ['value', (theirs) => theirs.set(`${RULES}!10!timeout`, 2), '/a'],
])('a rule that is %s under an edit blocks saving until a side is chosen', (kind, theirs, directory) => {
  const start = () => rebased((mine) => mine.set(`${RULES}!10!timeout`, 9), theirs);
  const [kept, taken] = [start(), start()];
  expect(kept.kinds).toEqual([kind]);
  expect(() => kept.draft.save()).toThrow('clashes with the draft');

  kept.choose('mine');
  kept.draft.save();
  const saved = Config.load(kept.draft.file);
  expect([saved.get(`${RULES}!10!match!directory`), saved.get(`${RULES}!10!timeout`)]).toEqual([directory, '9']);
  taken.choose('theirs');
  expect(taken.draft.hasChanges()).toBe(false);
});

test('two reorderings clash', () => {
  const { kinds, choose, config } = rebased(
    (mine) => mine.reorder(RULES, ['1', '30', '10', '20']),
    (theirs) => theirs.reorder(RULES, ['1', '20', '10', '30']).set(`${RULES}!30!timeout`, 4),
  );
  choose('mine');
  expect([kinds, config.get(`${RULES}!10!match!directory`), config.get(`${RULES}!10!timeout`)]).toEqual([
    ['order'],
    '/c',
    '4',
  ]);
});

test('a deleted site goes back into its included file, and imported comments outlive a discard and a rebase', () => {
  const included = '# The blog\nvserver!5!nick  =  blog\n';
  const root = tempDir({ 'c.conf': `${SHOP}include = sites\n`, 'sites/blog.conf': included });
  const draft = new Draft(`${root}/c.conf`);
  const imported = Config.parse(`# Imported\n${draft.config.serialize()}`, { file: draft.file });
  const discard = (kind) => draft.discardChange(draft.changes().find((change) => change.kind === kind));

  draft.config.set('server!timeout', 1).pop('vserver!5');
  discard('removed');
  expect(String(draft.config.files()[1].bytes)).toBe(included);

  draft.replace(imported.set('server!timeout', 2));
  discard('changed');
  fs.appendFileSync(`${root}/sites/blog.conf`, 'vserver!5!document_root = /blog\n');
  draft.followFile();
  expect(draft.changes().map(({ kind }) => kind)).toEqual(['layout']);
  expect([draft.config.serialize().split('\n')[0], draft.config.get('vserver!5!document_root')]).toEqual([
    '# Imported',
    '/blog',
  ]);
  discard('layout');
  expect(draft.hasChanges()).toBe(false);
});

test('a change in the history is told as past', () => {
  const [before, after] = [Config.parse(SHOP), Config.parse(SHOP).set('server!timeout', 30)];
  expect(wordsOf(String(html`${comparison(before, after)}`))).toContain('Timeout was 15, became 30');
});
