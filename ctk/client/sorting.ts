import type Sortable from 'sortablejs';
import { all, closest, fire } from './dom.ts';
import { announce } from './status.ts';
import { postFrom } from './transport.ts';

const ROWS = '[data-ctk-key]';
const seen = new WeakSet<HTMLElement>();
let lastPost: Promise<void> = Promise.resolve();

function postOrder(body: HTMLElement, rowsBefore: readonly Element[]): void {
  const table = body.parentElement as HTMLElement;
  const rows = all(body, `:scope > ${ROWS}`);
  const send = async (): Promise<void> => {
    const order = rows.map((row) => ['order', row.dataset.ctkKey ?? '']);
    if (await postFrom(table, table.dataset.ctkSortable ?? '', new URLSearchParams(order))) fire(table, 'reordered');
    else body.append(...rowsBefore);
  };
  // The keys are read late, since the answer to the move before may rename them.
  lastPost = lastPost.then(send, send);
}

/** The id follows the key, so that a refresh finds each row, and the focus in it, where it is. */
function renameRows(table: HTMLElement, renamed: Record<string, string>): void {
  const idOf = (key: string): string => `${table.id}--${encodeURIComponent(key)}`;
  const names = new Map(Object.entries(renamed));
  for (const row of all(table, `:scope > tbody > ${ROWS}`)) {
    const old = row.dataset.ctkKey ?? '';
    row.dataset.ctkKey = names.get(old) ?? old;
    if (row.id === idOf(old)) row.id = idOf(row.dataset.ctkKey);
  }
}

document.addEventListener('submit_success', (event) => {
  const table = closest(event.target, '[data-ctk-sortable]');
  if (table === event.target) renameRows(table, (event as CustomEvent).detail?.renamed ?? {});
});

async function enableDragging(body: HTMLElement, script: string): Promise<void> {
  const library: { default: typeof Sortable } = await import(script);
  let rowsBefore: Element[] = [];
  library.default.create(body, {
    handle: '.ctk-handle',
    animation: 120,
    ghostClass: 'ctk-dragged',
    onMove: ({ related }) => related.matches(ROWS),
    onStart: () => {
      rowsBefore = [...body.children];
    },
    onUpdate: () => postOrder(body, rowsBefore),
  });
}

export function setUpSortables(): void {
  for (const body of all(document, '[data-ctk-sortable] > tbody')) {
    if (!seen.has(body)) void enableDragging(body, body.parentElement?.dataset.ctkScript ?? '');
    seen.add(body);
  }
}

document.addEventListener('keydown', (event) => {
  const row = closest(event.target, '.ctk-handle')?.closest<HTMLElement>(ROWS);
  const body = row?.parentElement;
  if (!row || !body || (event.key !== 'ArrowUp' && event.key !== 'ArrowDown')) return;
  event.preventDefault();
  const isUp = event.key === 'ArrowUp';
  const neighbour = isUp ? row.previousElementSibling : row.nextElementSibling;
  if (!neighbour?.matches(ROWS)) return;
  const rowsBefore = [...body.children];
  // Moving the neighbour, not the row, leaves the focus alone.
  row[isUp ? 'after' : 'before'](neighbour);
  const rows = [...body.children];
  const values: Record<string, unknown> = {
    row: row.dataset.ctkLabel,
    position: rows.indexOf(row) + 1,
    count: rows.length,
  };
  announce(body.parentElement?.dataset.ctkMoved?.replace(/\{(\w+)\}/g, (_, name) => String(values[name])) ?? '');
  postOrder(body, rowsBefore);
});
