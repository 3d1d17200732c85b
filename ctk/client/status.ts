// Says on the page what went wrong where no field can: a lost server, an expired login.
import { create } from './dom.ts';
import { _ } from './translate.ts';

let banner: HTMLElement | undefined;

export function showFailure(message: string): void {
  // A live region fails again and again, which need be read out only once.
  if (banner?.isConnected && banner.firstChild?.textContent === message) return;
  clearFailure();
  banner = create('div', { className: 'ctk-banner', role: 'alert', popover: 'manual' });
  const text = create('span', { textContent: message });
  banner.append(
    text,
    button(_('Reload'), () => location.reload()),
    button(_('Dismiss'), clearFailure),
  );
  document.body.append(banner);
  banner.showPopover();
}

export function clearFailure(): void {
  banner?.remove();
}

function button(textContent: string, onclick: () => void): HTMLElement {
  return create('button', { className: 'ctk-button', textContent, onclick });
}

let announcer: HTMLElement | undefined;

/** Tells a screen reader of a change that others see. */
export function announce(message: string): void {
  announcer ??= document.body.appendChild(create('div', { className: 'ctk-offscreen', role: 'status' }));
  announcer.textContent = message;
}
