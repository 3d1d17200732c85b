// When fragments load, and when they are thrown away.

import { HOLDERS } from '../address.ts';
import { all, closest } from '../dom.ts';
import { runs, showStep } from './druid.ts';
import { empty, isUnused, load, reload } from './loading.ts';

/** What each holder was rendered as. A morph may give it another address, or make it another holder. */
const rendered = new WeakMap<HTMLElement, string>();

const isInDruid = (holder: HTMLElement): boolean => holder.matches('.ctk-druid > *');

/** The dialog that a holder waits for, and empties with. */
function dialogOf(holder: HTMLElement): HTMLDialogElement | undefined {
  return isInDruid(holder) || holder.matches('[data-ctk-lazy]') ? closest(holder, 'dialog') : undefined;
}

function show(holder: HTMLElement, url: string, takesFocus: boolean): void {
  void (isInDruid(holder) ? showStep(holder, url, takesFocus) : load(holder, url, { takesFocus }));
}

function start(holder: HTMLElement, takesFocus: boolean): void {
  const url = holder.dataset.ctkUrl;
  if (url && isUnused(holder) && dialogOf(holder)?.open !== false) show(holder, url, takesFocus);
}

function discard(holder: HTMLElement): void {
  runs.delete(holder);
  empty(holder);
}

export function setUpFragments(): void {
  for (const holder of all(document, HOLDERS)) {
    const identity = `${holder.id} ${holder.dataset.ctkUrl}`;
    if (rendered.get(holder) === identity) continue;
    rendered.set(holder, identity);
    discard(holder);
    start(holder, false);
  }
}

function on(name: string, listener: (target: HTMLElement, detail?: { goto?: string }) => void): void {
  document.addEventListener(name, (event) => listener(event.target as HTMLElement, (event as CustomEvent).detail));
}

const holdersOf = (dialog: HTMLElement): HTMLElement[] =>
  all(dialog, HOLDERS).filter((each) => dialogOf(each) === dialog);

on('refresh_goto', (target, detail) => {
  const holder = closest(target, HOLDERS);
  if (holder && detail?.goto) show(holder, detail.goto, Boolean(dialogOf(holder)));
  else if (holder) reload(holder);
});

on('dialogopen', (dialog) => {
  for (const holder of holdersOf(dialog)) start(holder, true);
});

on('dialogclose', (dialog) => holdersOf(dialog).forEach(discard));

on('druid_exiting', (holder) => {
  const hadFocus = holder.contains(document.activeElement);
  dialogOf(holder)?.close();
  discard(holder);
  start(holder, hadFocus);
});
