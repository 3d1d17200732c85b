// Which rows of a DataTable are ticked, and the posts of its actions.
import { all, closest } from '../dom.ts';
import { postFrom } from '../transport.ts';
import { TABLES } from './table.ts';

/** By key, since a refresh moves rows. A row that leaves the page is dropped, so no action reaches a row unseen. */
const selections = new WeakMap<HTMLElement, Set<string>>();

const inFlight = new Set<string>();

const boxesOf = (table: HTMLElement): HTMLInputElement[] => all(table, `input[form="${table.id}--bulk"]`);

export function showSelection(table: HTMLElement): void {
  const master = document.getElementById(`${table.id}--all`) as HTMLInputElement | null;
  if (!master) return;
  const boxes = boxesOf(table);
  const before = selections.get(table);
  // At first, what was ticked before the script arrived stands.
  if (before) for (const box of boxes) box.checked = before.has(box.value);
  const keys = new Set(boxes.filter((box) => box.checked).map((box) => box.value));
  selections.set(table, keys);
  master.checked = keys.size > 0 && keys.size === boxes.length;
  master.indeterminate = keys.size > 0 && !master.checked;
  for (const part of all(table, `[id="${table.id}--bulk"] > :not(input)`)) {
    const template = part.dataset.ctkSelected;
    if (template) part.textContent = keys.size ? template.replace('{count}', String(keys.size)) : '';
    else part.toggleAttribute('disabled', keys.size === 0);
  }
}

document.addEventListener('change', ({ target }) => {
  const [table, box] = [closest(target, TABLES), closest<HTMLInputElement>(target, '.ctk-data-select > input')];
  if (!table || !box) return;
  if (!box.name) for (const each of boxesOf(table)) each.checked = box.checked;
  selections.delete(table);
  showSelection(table);
});

// Enter on a tick box would press the first bulk action. Capturing comes before a confirmation hears it.
document.addEventListener(
  'keydown',
  (event) => {
    if (event.key === 'Enter' && closest(event.target, '.ctk-data-select')) event.preventDefault();
  },
  true,
);

document.addEventListener('submit', async (event) => {
  const form = event.target as HTMLFormElement;
  const table = closest(form, TABLES);
  if (!table || !form.matches('.ctk-data-bar')) return;
  event.preventDefault();
  const button = event.submitter as HTMLButtonElement;
  const body = new URLSearchParams(new FormData(form, button) as never);
  const request = button.formAction + body;
  // A double click posts once.
  if (!body.has('key') || inFlight.has(request)) return;
  inFlight.add(request);
  const isDone = await postFrom(form, button.formAction, body);
  inFlight.delete(request);
  if (isDone && !button.name) selections.get(table)?.clear();
  showSelection(table);
});
