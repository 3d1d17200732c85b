// Keeps each DataTable and the address that it was rendered from in step.
import { addressOf, setAddress, sourceOf } from '../address.ts';
import { edited } from '../controls.ts';
import { all, closest } from '../dom.ts';
import { refresh } from '../regions.ts';

export const TABLES = '[data-ctk-table]';
const LINKS = 'a[data-ctk-go]';
const SEARCH = '[data-ctk-search]';
const TYPING_PAUSE_MS = 250;

/** The query that the page's own tables show. */
let shown = location.search;
/** The table whose search made the current history entry. More typing there replaces the entry. */
let searched: HTMLElement | undefined;
/** The table that the user last worked. */
let active: HTMLElement | undefined;
let typing: number | undefined;

const stateOf = ({ id }: HTMLElement, query: string): [string, string][] =>
  [...new URLSearchParams(query)].filter(([name]) => name.startsWith(`${id}.`));

/** `url`, with the table's part of `query`. The rest may have changed since the table was rendered. */
function urlFor(table: HTMLElement, query: string, url = addressOf(table)): URL {
  for (const [name] of stateOf(table, url.search)) url.searchParams.delete(name);
  for (const [name, value] of stateOf(table, query)) url.searchParams.set(name, value);
  return url;
}

/** For a link that is copied, or opened in another tab. It leads to the page, since a fragment cannot stand alone. */
export function freshenLinks(): void {
  for (const link of all<HTMLAnchorElement>(document, LINKS))
    link.href = urlFor(closest(link, TABLES) ?? link, link.search, new URL(location.href)).href;
}

function go(table: HTMLElement, url: URL, isSearch?: boolean): void {
  setAddress(table, url, isSearch && searched === table ? 'replace' : 'push');
  if (!sourceOf(table)) {
    searched = isSearch ? table : undefined;
    shown = location.search;
  }
  refresh(table);
}

/** The search box and the filters. */
const fieldsOf = (table: HTMLElement): HTMLInputElement[] => all(table, `${SEARCH}[name^="${table.id}."]`);

function setParameter({ searchParams }: URL, name: string, value: string | null): void {
  if (value) searchParams.set(name, value);
  else searchParams.delete(name);
}

function showSearchOfUrl(table: HTMLElement): void {
  for (const box of fieldsOf(table)) {
    box.value = addressOf(box).searchParams.get(box.name) ?? '';
    edited.delete(box);
  }
}

function search(box: HTMLInputElement): void {
  clearTimeout(typing);
  const table = closest(box, TABLES);
  // Its dialog may have been closed during the pause.
  if (!table?.isConnected) return;
  const url = addressOf(table);
  url.searchParams.delete(`${table.id}.page`);
  for (const { name, value } of fieldsOf(table)) setParameter(url, name, value);
  go(table, url, !box.matches('select'));
}

document.addEventListener('input', ({ target }) => {
  const box = closest<HTMLInputElement>(target, SEARCH);
  if (!box) return;
  clearTimeout(typing);
  typing = setTimeout(() => search(box), TYPING_PAUSE_MS);
});

document.addEventListener('submit', (event) => {
  const box = (event.target as Element).querySelector<HTMLInputElement>(SEARCH);
  if (!box) return;
  event.preventDefault();
  search(box);
});

document.addEventListener('click', (event) => {
  const [table, link] = [closest(event.target, TABLES), closest<HTMLAnchorElement>(event.target, LINKS)];
  // A dialog over the table, such as a confirmation, is part of the work on it.
  if (table || !active || closest(event.target, 'dialog')?.contains(active) !== false) active = table;
  if (!table || !link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  const url = urlFor(table, link.search);
  const isClearing = link.id.startsWith(`${table.id}--clear`);
  // A search that is still under way is newer than the link.
  if (!isClearing)
    for (const { name } of fieldsOf(table)) setParameter(url, name, addressOf(table).searchParams.get(name));
  go(table, url);
  if (isClearing) showSearchOfUrl(table);
});

addEventListener('popstate', () => {
  clearTimeout(typing);
  searched = undefined;
  for (const table of all(document, TABLES)) {
    if (sourceOf(table) || String(stateOf(table, shown)) === String(stateOf(table, location.search))) continue;
    showSearchOfUrl(table);
    refresh(table);
  }
  shown = location.search;
});

// A control that has removed or disabled itself, as a row's Delete does, hands the focus to the rows.
document.addEventListener('refreshed', ({ target }) => {
  if (target !== active || !document.activeElement?.matches('body, :disabled')) return;
  document.getElementById(`${active.id}--rows`)?.focus({ preventScroll: true });
});
