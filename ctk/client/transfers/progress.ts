import { all } from '../dom.ts';

/** What `jsToSet` gave each bar, and what the server had rendered at the time. */
const given = new WeakMap<HTMLElement, [percent: number | null, rendered?: string]>();

export function showProgress(root: Element, percent: number | null): void {
  for (const bar of all<HTMLProgressElement>(root, 'progress')) {
    if (percent === null) bar.removeAttribute('value');
    else bar.value = percent;
    (bar.nextSibling as Node).textContent = percent === null ? '' : `${percent}%`;
  }
}

export function restoreProgress(): void {
  for (const bar of all(document, '[data-ctk-progress]')) {
    const [percent = null, rendered] = given.get(bar) ?? [];
    if (rendered === bar.dataset.ctkProgress) showProgress(bar, percent);
    else given.delete(bar);
  }
}

addEventListener('ctk_progress', (event) => {
  const bar = event.target as HTMLElement;
  given.set(bar, [(event as CustomEvent).detail, bar.dataset.ctkProgress]);
  restoreProgress();
});
