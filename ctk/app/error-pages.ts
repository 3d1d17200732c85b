import { STATUS_CODES } from 'node:http';
import { html } from '../widgets/html.ts';
import { Page } from '../widgets/page.ts';
import { excerpt, type Fault, faultPlace } from './fault.ts';

export function errorPage(status: number, description: string): Page {
  const title = `${status} ${STATUS_CODES[status] ?? 'Error'}`;
  return new Page({ title }).add(html`<h1>${title}</h1><p>${description}</p>`);
}

/** For the developer only: it shows source code. */
export function faultPage(fault: Fault): Page {
  const lines = excerpt(fault).map(({ number, text }) => {
    const line = `${String(number).padStart(4)}  ${text}\n`;
    return number === fault.line ? html`<mark>${line}</mark>` : line;
  });
  return new Page({ title: fault.summary, class: 'ctk-fault' }).add(html`<h1>${fault.summary}</h1>
    <p><code>${faultPlace(fault)}</code></p>
    ${lines.length > 0 && html`<pre tabindex="0">${lines}</pre>`}
    <details><summary>Stack trace</summary><pre tabindex="0">${fault.trace}</pre></details>
    <p class="ctk-help">This page reloads when you save a change.</p>`);
}
