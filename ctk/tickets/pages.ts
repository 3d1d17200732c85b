import { z } from 'zod';
import type { App } from '../app/app.ts';
import { defaultApp } from '../app/default-app.ts';
import type { Guard } from '../app/dispatch.ts';
import { HTTPError, HTTPRedir } from '../app/responses.ts';
import { isPlainPath, plainPattern } from '../app/urls.ts';
import { flash } from '../flash/flash.ts';
import { _ } from '../i18n/translate.ts';
import { type Content, html } from '../widgets/html.ts';
import { Page } from '../widgets/page.ts';
import type { TicketKeeping } from './book.ts';
import { ticketDetails, ticketTable } from './views.ts';

export interface TicketPagesOptions {
  /** Who may see and delete tickets. */
  allow: Guard;
  app?: App;
  /** By default `/tickets`. */
  path?: string;
  /** Puts a page of your own around the content. It shows the title as the heading. */
  frame?: (content: Content, title: string) => Content | Promise<Content>;
}

function plainFrame(content: Content, title: string): Page {
  return new Page({ title }).add(html`<h1>${title}</h1>`, content);
}

/**
 * Publishes the list of the application's tickets, and a page with the trace of each.
 *
 * @example publishTickets({ allow: ({ session }) => session.get('role') === 'admin' })
 */
export function publishTickets(options: TicketPagesOptions): void {
  const { allow: guard, app = defaultApp(), path = '/tickets', frame = plainFrame } = { ...options };
  if (typeof guard !== 'function') {
    throw new TypeError('Tickets show traces, so publishTickets needs "allow": a guard that says who may see them.');
  }
  if (!isPlainPath(path)) throw new TypeError(`"${path}" is not a plain path, such as "/tickets".`);
  const root = plainPattern(path);
  const one = `${root}/([\\da-f]{8})`;
  const { tickets } = app;

  const list = () => frame(ticketTable(path, tickets), _('Tickets'));
  const show = async (id = '') => {
    const ticket = await tickets.find(id);
    if (!ticket)
      return new HTTPError(404, _("This ticket is no longer kept. The server's log has it under the same id."));
    return frame(ticketDetails(path, ticket), _('Ticket {id}', { id }));
  };
  const remove = async (ids: readonly string[] | undefined, message: string) => {
    await tickets.delete(ids);
    flash(message);
    return new HTTPRedir(path);
  };
  const posted = { guard, method: 'POST' } as const;
  const chosen = { guard, validation: z.object({ key: z.array(z.string()).min(1) }) };

  app
    .publish(`${root}$`, list, { guard })
    .publish(`${one}$`, ({ params: [id] }) => show(id), { guard })
    .publish(`${one}/delete$`, ({ params }) => remove(params, _('The ticket was deleted.')), posted)
    .publish(`${root}/delete$`, ({ data }) => tickets.delete(data.key), chosen)
    .publish(`${root}/clear$`, () => remove(undefined, _('All tickets were deleted.')), posted);
}

/**
 * Says where an application keeps its tickets, how many, and for how long.
 *
 * @example keepTickets({ store: diskStore('/var/lib/shop/tickets'), days: 7 })
 */
export function keepTickets({ app = defaultApp(), ...keeping }: TicketKeeping & { app?: App }): void {
  app.tickets.keep(keeping);
}
