import { all, closest, create } from '../dom.ts';
import { _ } from '../translate.ts';

interface Toast {
  message: string;
  kind?: string;
}

const SHOWN_MS = 6000;
const MAX_TOASTS = 5;
const STORAGE_KEY = 'ctk-toasts';

// A tag of its own, so that a morph never takes it for a part of the dialog that it is in.
const stack = Object.assign(document.createElement('ctk-toasts'), { popover: 'manual', ariaLive: 'polite' });
/** The toasts that follow the user to the next page, each with the time at which it has been shown for long enough. */
const unread = new Map<Toast, number>();
let isInUse = false;

/** All that is outside a modal dialog is inert, even if drawn above it. So the toasts move into the one on top. */
export function placeToasts(): void {
  if (!isInUse) return;
  const home = closest(document.activeElement, ':modal') ?? all(document, ':modal').pop() ?? document.body;
  if (stack.parentNode !== home) home.append(stack);
  stack.togglePopover(true);
}

function show(given: Toast): void {
  if (!isInUse) new MutationObserver(placeToasts).observe(document.body, { subtree: true, attributeFilter: ['open'] });
  isInUse = true;
  placeToasts();

  const { message, kind = 'success' } = given;
  let focusedBefore: HTMLElement | null = null;
  const dismiss = (): void => {
    if (element.matches(':focus-within')) focusedBefore?.focus();
    unread.delete(given);
    element.remove();
  };
  const button = create('button', { type: 'button', className: 'ctk-button ctk-quiet ctk-icon-only' }, '×');
  button.ariaLabel = _('Dismiss');
  button.onclick = dismiss;
  button.onfocus = ({ relatedTarget }) => {
    focusedBefore = relatedTarget as HTMLElement | null;
  };
  const words = create('span', { role: kind === 'error' ? 'alert' : null }, message);
  const element = create('div', { className: `ctk-toast ctk-notice-${kind}` }, words, button);
  const expire = (): unknown => (element.matches(':hover, :focus-within') ? setTimeout(expire, 1000) : dismiss());

  // A screen reader announces only what is added to a live region that it already knows of.
  setTimeout(() => {
    stack.append(element);
    if (stack.children.length > MAX_TOASTS) stack.firstChild?.remove();
    if (kind !== 'error') setTimeout(expire, SHOWN_MS);
  }, 100);
}

export function toast(given: Toast): void {
  unread.set(given, Date.now() + SHOWN_MS);
  show(given);
}

/** Storage belongs to one tab, so no other sees the toasts. A browser may forbid it, and then they are not carried. */
function withStorage(use: (storage: Storage) => void): void {
  try {
    use(sessionStorage);
  } catch {}
}

addEventListener('pagehide', () => {
  if (unread.size > 0) withStorage((storage) => storage.setItem(STORAGE_KEY, JSON.stringify([...unread])));
  unread.clear();
});

withStorage((storage) => {
  const carried: [Toast, number][] = JSON.parse(storage.getItem(STORAGE_KEY) ?? '[]');
  storage.removeItem(STORAGE_KEY);
  for (const [given, until] of carried) if (Date.now() < until) show(given);
});
