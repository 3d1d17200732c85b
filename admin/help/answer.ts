import { HTTPCacheable, HTTPRedir, HTTPResponse, html, Link, type Page } from '../../ctk/index.ts';
import type { Frame } from '../pages/frame.ts';
import { card, emptyState } from '../pages/parts.ts';
import { article } from './article.ts';
import { ancestorsOf, fullContents, sideContents } from './contents.ts';
import { cherokeePage } from './links.ts';
import { bundledManual, helpHref } from './manual.ts';

const IMAGE_SECONDS = 3600;
const HELP = 'admin/search#the-manual';
const TOP = { href: '/help', title: 'Manual' };

/** The contents, a page or a picture, by its path below `/help/`. */
export function answerHelp(frame: Frame, wanted: string): Page | HTTPResponse {
  const manual = bundledManual();
  if (wanted === '') return frame.page({ title: TOP.title, help: HELP, body: fullContents(manual) });

  const page = manual.page(wanted);
  if (page) {
    const above = ancestorsOf(manual, page.name).map(({ name, title }) => ({ href: helpHref(name), title }));
    const body = html`<div class="manual">${article(manual, page)}${sideContents(manual, page)}</div>`;
    return frame.page({ title: page.title, crumbs: [TOP, ...above], help: HELP, body });
  }

  const image = manual.image(wanted);
  if (image) return new HTTPCacheable(IMAGE_SECONDS, { headers: { 'Content-Type': image.type }, body: image.bytes });

  if (wanted === 'index.html') return new HTTPRedir(TOP.href);
  const renamed = cherokeePage(manual, wanted);
  if (renamed) return new HTTPRedir(helpHref(renamed));

  const q =
    wanted
      .replace(/\.\w+$/, '')
      .split(/[/_]/)
      .at(-1) ?? '';
  const search = new Link(`/search?${new URLSearchParams({ q })}`, `search for “${q}”`);
  const advice = emptyState('book-open', 'The manual has no such page', html`Pick one below, or ${search}.`);
  const body = [card(undefined, advice), fullContents(manual)];
  return new HTTPResponse({ status: 404, body: frame.page({ title: TOP.title, help: HELP, body }) });
}
