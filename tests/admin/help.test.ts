import fs from 'node:fs';
import { Marked } from 'marked';
import { expect, test } from 'vitest';
import { article } from '../../admin/help/article.ts';
import { targetOf } from '../../admin/help/links.ts';
import { bundledManual, Manual } from '../../admin/help/manual.ts';
import { html } from '../../ctk/index.ts';
import { PREFIX, visitAdmin } from '../support/admin-in-process.ts';
import { ROOT } from '../support/commands.ts';
import { tempDir } from '../support/files.ts';

const manual = bundledManual();

function leadsSomewhere(from, href) {
  const target = targetOf(manual, from, href);
  if (target?.kind === 'file') return fs.existsSync(ROOT + target.path);
  if (!target?.anchor) return target !== undefined;
  return [...manual.page(target.name).sections.values()].some(({ anchor }) => anchor === target.anchor);
}

function rendered(markdown) {
  const own = new Manual(tempDir({ 'guide/page.md': markdown, 'other.md': '# Other', 'a b.png': '' }));
  return String(html`${article(own, own.page('guide/page'))}`);
}

test('every link, anchor and picture in the manual resolves', () => {
  const links = manual.names().flatMap((name) => {
    const found = [];
    new Marked().walkTokens(manual.page(name).tokens, ({ href }) => href && found.push([name, href]));
    return found;
  });
  expect(links.length).toBeGreaterThan(100);
  expect(links.filter(([name, href]) => !leadsSomewhere(name, href))).toEqual([]);
});

test('every page of the manual that the admin names exists', () => {
  const sources = fs.readdirSync(`${ROOT}admin`, { recursive: true }).filter((file) => file.endsWith('.ts'));
  const named = sources.flatMap((file) => {
    const source = fs.readFileSync(`${ROOT}admin/${file}`, 'utf8');
    const literals = source.matchAll(/(?:\b(?:help|\w*HELP)(?:: | = )'|'\/help\/|'(?=admin[/#]))([a-z][\w/#-]*)'/g);
    return [...literals].map(([, page]) => page);
  });
  expect(named).toContain('admin/passwords');
  expect(named.filter((page) => !leadsSomewhere('admin', page))).toEqual([]);
});

test('every page can be reached from the contents, and no heading takes an id of the frame', async () => {
  const { open } = await visitAdmin();
  const [contents, reference] = [await open('/help'), await open('/help/reference')];
  const isLinked = (name) => (contents.source + reference.source).includes(`href="${PREFIX}/help/${name}"`);
  expect(manual.names().filter((name) => !isLinked(name))).toEqual([]);

  const taken = [...contents.source.matchAll(/ id="(.*?)"/g)].map(([, id]) => id);
  const anchors = manual
    .names()
    .flatMap((name) => [...manual.page(name).sections.values()].map(({ anchor }) => anchor));
  expect(anchors.filter((anchor) => taken.includes(anchor))).toEqual([]);
});

test('anchors are those of GitHub', () => {
  const page = rendered("# Top\n## `Config`'s keys & *values*\n## Año 2.0_b\n## Again\n## Again\n## Again-1");
  const ids = [...page.matchAll(/<(?:h2|span) id="(.*?)"/g)].map(([, id]) => id);
  expect(ids).toEqual(['top', 'configs-keys--values', 'año-20_b', 'again', 'again-1', 'again-1-1']);
});

test('raw HTML is text, a comment is left out, and nothing is styled inline or fetched from outside', () => {
  const page = rendered(`<!-- note -->

<script>alert(1)</script>

<pre> <img src=x> [bad](javascript:alert(1)) ![far](https://far.test/a.png) ![also](//far.test/a.png)

| a | b |
|:-:|--:|
| 1 | 2 |`);
  expect(page).toContain('&lt;script&gt;');
  expect(page).toContain('<td class="right">2');
  expect(page).toMatch(/<a [^>]*href="https:\/\/far.test\/a.png"/);
  expect(page).not.toMatch(/<script|<img|<pre|javascript:|note|style=|align=/);
});

test('links are relative to their page, and one that leaves the manual names its file', () => {
  const page = rendered('[o](../other.md#other) ![pic](../a%20b.png) [readme](../../README.md)');
  expect(page).toMatch(
    /href="\/help\/other#other".*src="\/help\/a%20b.png".*readme.*<code>README.md<\/code> in the package/,
  );
});

test("pages and pictures are served, in Cherokee's form too, and nothing outside the manual is", async () => {
  const { open } = await visitAdmin();
  expect((await open('/help/tls.html')).url).toBe('/help/tls');
  expect((await open('/help/index.html')).url).toBe('/help');
  expect((await open('/help/modules_handlers_proxy.html')).url).toBe('/help/reference/handler/proxy');
  const picture = fs.readdirSync(`${ROOT}docs/images`).find((name) => name.endsWith('.png'));
  expect((await open(`/help/images/${picture}`)).headers['content-type']).toBe('image/png');
  for (const path of ['..%2FREADME', '..%2Fpackage.json', 'images', 'missing.html']) {
    const { status, text } = await open(`/help/${path}`);
    expect([status, text]).toEqual([404, expect.stringContaining('no such page')]);
  }
});
