import { randomBytes } from 'node:crypto';
import type { Readable } from 'node:stream';
import { currentScope, type Scope } from '../app/scope.ts';
import { _ } from '../i18n/translate.ts';
import { describeTicket } from './ticket.ts';

const ticketed = new WeakSet<Error>();
/** How a stream ends when its reader leaves. */
const ABANDONED = new Set(['ABORT_ERR', 'ERR_STREAM_PREMATURE_CLOSE']);

/** Logs an exception and files it with the request's application. Gives the ticket's id, and never throws. */
export function issueTicket(thrown: unknown, scope = currentScope()): string {
  const id = randomBytes(4).toString('hex');
  const { method = 'no request', path = '' } = scope?.context.request ?? {};
  try {
    if (thrown instanceof Error) ticketed.add(thrown);
    console.error('Error %s in %s %j:', id, method, path, thrown);
    scope?.site?.tickets.add(describeTicket(id, thrown, scope.context));
  } catch {
    console.error('Error %s in %s %j: what was thrown cannot be read.', id, method, path);
  }
  return id;
}

/** A body that breaks midway is too late for an error page, but not for a ticket. */
export function issueTicketIfBroken(body: Readable, scope: Scope): void {
  body.once('error', (error: NodeJS.ErrnoException) => {
    // If nothing was sent yet, the error page comes first, with a ticket of its own.
    setImmediate(() => ticketed.has(error) || ABANDONED.has(error.code ?? '') || issueTicket(error, scope));
  });
}

/** All that a visitor is told of an exception. */
export function ticketMessage(id: string): string {
  return _('Something went wrong. To report it, quote error {id}.', { id });
}
