import { type Content, html, Link } from '../../ctk/index.ts';
import { badge } from '../pages/parts.ts';
import { escapeRegex } from '../text.ts';
import type { Query, Result } from './query.ts';

const EXCERPT_LENGTH = 170;
const LEAD_IN = 40;

export function resultList(results: readonly Result[], { terms }: Query): Content {
  const literals = terms.toSorted((a, b) => b.length - a.length).map(escapeRegex);
  const pattern = new RegExp(`(${literals.join('|') || '(?!)'})`, 'i');
  const shown = (text: string): Content =>
    excerpt(text, text.search(pattern))
      .split(pattern)
      .map((part, index) => (index % 2 ? html`<mark>${part}</mark>` : part));
  const items = results.map(({ href, title, place, detail, isDisabled }) => {
    const face = html`<strong>${shown(title)}</strong> ${place && shown(place)} ${isDisabled && badge('Disabled')}
      ${detail && html`<span class="detail">${shown(detail)}</span>`}`;
    return html`<li>${new Link(href, face, { class: 'hit' })}</li>`;
  });
  return html`<ul class="hit-list">${items}</ul>`;
}

/** The part of a long text around `at`, from the start of a word if one is near. */
function excerpt(text: string, at: number): string {
  if (text.length <= EXCERPT_LENGTH) return text;
  const from = at < EXCERPT_LENGTH - LEAD_IN ? 0 : at - LEAD_IN;
  const start = from && from + text.slice(from, at).indexOf(' ') + 1;
  const end = start + EXCERPT_LENGTH;
  return `${start > 0 ? '…' : ''}${text.slice(start, end)}${end < text.length ? '…' : ''}`;
}
