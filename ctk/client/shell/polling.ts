// Decides when a live region refreshes: never in a hidden tab, never twice at once, and again after a failure.
import { all } from '../dom.ts';
import { refresh } from '../regions.ts';
import { clearFailure } from '../status.ts';

const LIVE = '[data-ctk-every], [data-ctk-topics]';
const RETRY_SECONDS = 5;

const timers = new WeakMap<HTMLElement, number>();
const underWay = new WeakSet<HTMLElement>();
const failed = new WeakSet<HTMLElement>();
/** Regions that wait for the tab to be shown, or for their last refresh to end. */
const due = new WeakSet<HTMLElement>();

function schedule(region: HTMLElement, atLeast = 0): void {
  const seconds = Math.max(Number(region.dataset.ctkEvery ?? 0), atLeast);
  clearTimeout(timers.get(region));
  if (seconds) timers.set(region, setTimeout(update, seconds * 1000, region));
  else timers.delete(region);
}

export function update(region: HTMLElement): void {
  if (!region.isConnected || !region.matches(LIVE)) return void timers.delete(region);
  if (document.hidden || underWay.has(region)) return void due.add(region);
  due.delete(region);
  // A page that is being left does not refresh, and the user may then choose to stay.
  schedule(region, RETRY_SECONDS);
  refresh(region);
}

export function setUpPolling(): void {
  for (const region of all(document, LIVE)) {
    if (due.has(region)) update(region);
    else if (!timers.has(region)) schedule(region);
  }
}

function onRequest(name: string, listener: (region: HTMLElement, isSwapped: boolean) => void): void {
  document.addEventListener(`htmx:${name}:request`, (event) => {
    const { sourceElement, status } = (event as CustomEvent).detail.ctx;
    if (sourceElement.matches(LIVE)) listener(sourceElement, status === 'swapped');
  });
}

onRequest('before', (region) => {
  clearTimeout(timers.get(region));
  underWay.add(region);
});

onRequest('finally', (region, isSwapped) => {
  underWay.delete(region);
  if (!isSwapped) failed.add(region);
  else if (failed.delete(region)) clearFailure();
  schedule(region, isSwapped ? 0 : RETRY_SECONDS);
  if (due.has(region)) update(region);
});

document.addEventListener('visibilitychange', setUpPolling);
