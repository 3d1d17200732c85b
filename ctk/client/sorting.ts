import type Sortable from 'sortablejs';
import { all, closest, fire } from './dom.ts';
import { announce } from './status.ts';
import { postFrom } from './transport.ts';

const ROWS = '[data-ctk-key]';
const seen = new WeakSet<HTMLElement>();

async function postOrder(body: HTMLElement, rowsBefore: readonly Element[]): Promise<void> {
  const table = body.parentElement as HTMLElement;
  const order = all(body, `:scope > ${ROWS}`).map((row) => ['order', row.dataset.ctkKey ?? '']);
  if (await postFrom(table, table.dataset.ctkSortable ?? '', new URLSearchParams(order))) fire(table, 'reordered');
  else body.append(...rowsBefore);
}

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
    onUpdate: () => void postOrder(body, rowsBefore),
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
  announce(`${row.dataset.ctkLabel} is now ${[...body.children].indexOf(row) + 1} of ${body.children.length}.`);
  void postOrder(body, rowsBefore);
});
