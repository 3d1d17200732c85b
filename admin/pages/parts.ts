// Small pieces that several pages share.
import { Button, type Content, Dialog, type Html, html, Icon, JS } from '../../ctk/index.ts';

export function card(title: string | undefined, content: Content): Html {
  return html`<section class="card">${title && html`<h2>${title}</h2>`}${content}</section>`;
}

export function emptyState(icon: string, title: string, text: Content): Html {
  return html`<div class="empty">${new Icon(icon)}<h2>${title}</h2><p>${text}</p></div>`;
}

export function badge(text: string, tone?: 'success' | 'warning' | 'error'): Html {
  return html`<span class="badge ${tone}">${text}</span>`;
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

export function formatTime(iso: string): string {
  return new Date(iso).toLocaleString('en-GB', { dateStyle: 'medium', timeStyle: 'long' });
}

interface Confirmation {
  id: string;
  caption: string;
  icon: string;
  question: string;
  consequence: Content;
  /** Where the confirmation posts. Without it, the dialog only explains why that cannot be done. */
  url: string | undefined;
}

/** A button that asks before it does something destructive. */
export function confirmButton({ id, caption, icon, question, consequence, url }: Confirmation): Content {
  const dialog = new Dialog({ title: question }, { id }).add(consequence).addButton(url ? 'Cancel' : 'Close', 'close');
  if (url) dialog.addButton(caption, JS.ajax(url), { variant: 'danger' });
  dialog.bind('submit_success', dialog.jsToClose()).bind('submit_fail', dialog.jsToClose());
  return [new Button(caption, { id: `${id}--open`, icon, variant: 'danger' }).bind('click', dialog.jsToShow()), dialog];
}
