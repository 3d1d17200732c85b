// Adds and removes the entries of a SchemaForm's lists. An entry's fields are always named by its position.
import { controlsIn } from '../controls.ts';
import { all, closest, fire } from '../dom.ts';
import { updateConditionalFields } from '../forms.ts';

const LISTS = '[data-ctk-list]';
const ENTRIES = '.ctk-entry';
/** While a list holds unsaved work, a refresh leaves it alone. */
const UNSAVED = 'hx-morph-skip';

let added = 0;

function rewrite(entry: HTMLElement, attributes: string[], change: (value: string) => string): void {
  for (const element of [entry, ...all(entry, '*')]) {
    for (const name of attributes) {
      const value = element.getAttribute(name);
      if (value) element.setAttribute(name, change(value));
    }
  }
}

function renumber(list: HTMLElement, entry: HTMLElement, index: number): void {
  const prefix = (list.dataset.ctkList ?? '').split('!');
  const rename = (name: string): string => [...prefix, index, ...name.split('!').slice(prefix.length + 1)].join('!');
  rewrite(entry, ['name', 'data-ctk-error', 'data-ctk-list'], rename);
  rewrite(entry, ['data-ctk-when'], (json) => {
    const condition = JSON.parse(json);
    return JSON.stringify({ ...condition, field: rename(condition.field) });
  });
  for (const element of [entry, ...all(entry, '[data-ctk-caption]')]) {
    const caption = element.closest(ENTRIES) === entry && element.dataset.ctkCaption;
    if (caption) element.ariaLabel = caption.replace('{number}', String(index + 1));
  }
}

function edit(button: HTMLElement, list: HTMLElement): void {
  const [, box, template, add] = list.children as unknown as [Element, Element, HTMLTemplateElement, HTMLButtonElement];
  let toFocus: HTMLElement = add;
  if (button === add) {
    toFocus = document.importNode(template.content, true).firstElementChild as HTMLElement;
    added++;
    rewrite(toFocus, ['id', 'for', 'aria-labelledby', 'aria-describedby'], (ids) => ids.replace(/\S+/g, `$&-${added}`));
    box.append(toFocus);
  } else {
    const entry = button.closest(ENTRIES);
    toFocus = (entry?.nextElementSibling as HTMLElement | null) ?? add;
    entry?.remove();
  }
  for (const [index, entry] of [...box.children].entries()) renumber(list, entry as HTMLElement, index);
  add.disabled = box.children.length >= Number(add.dataset.ctkAdd);
  updateConditionalFields();
  (controlsIn(toFocus)[0] ?? toFocus.querySelector('button') ?? toFocus).focus();
  fire(list, 'input');
}

function sayDone(target: EventTarget | null, isDone: boolean): void {
  const status = closest(target, 'form')?.querySelector<HTMLElement>('[data-ctk-saved]');
  if (status) status.textContent = (isDone && status.dataset.ctkSaved) || '';
}

function onClick({ target }: Event): void {
  const button = closest(target, '[data-ctk-add], [data-ctk-remove]');
  const list = button?.closest<HTMLElement>(LISTS);
  if (button && list) edit(button, list);
}

function onInput({ target }: Event): void {
  sayDone(target, false);
  for (let list = closest(target, LISTS); list; list = closest(list.parentElement, LISTS))
    list.setAttribute(UNSAVED, '');
}

function onAnswer({ target, type }: Event): void {
  if (!(target instanceof HTMLFormElement)) return;
  const isDone = type === 'submit_success';
  sayDone(target, isDone);
  if (isDone) for (const list of all(target, LISTS)) list.removeAttribute(UNSAVED);
}

export function setUpSchema(): void {
  document.addEventListener('click', onClick);
  document.addEventListener('input', onInput);
  for (const name of ['submit_success', 'submit_fail']) document.addEventListener(name, onAnswer);
}
