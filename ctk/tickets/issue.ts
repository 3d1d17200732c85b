import { randomBytes } from 'node:crypto';
import { currentScope } from '../app/scope.ts';
import { _ } from '../i18n/translate.ts';
import { describeTicket } from './ticket.ts';

/** Logs an exception and files it with the request's application. Gives the ticket's id, and never throws. */
export function issueTicket(thrown: unknown, scope = currentScope()): string {
  const id = randomBytes(4).toString('hex');
  const { method = 'no request', path = '' } = scope?.context.request ?? {};
  try {
    console.error('Error %s in %s %j:', id, method, path, thrown);
    scope?.site?.tickets.add(describeTicket(id, thrown, scope.context));
  } catch {
    console.error('Error %s in %s %j: what was thrown cannot be read.', id, method, path);
  }
  return id;
}

/** All that a visitor is told of an exception. */
export function ticketMessage(id: string): string {
  return _('Something went wrong. To report it, quote error {id}.', { id });
}
