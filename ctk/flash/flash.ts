// A request's messages reach the session only once its answer is known, so one that fails leaves no "Saved" behind.
import type { Context } from '../app/context.ts';
import { requireScope } from '../app/scope.ts';
import { type Flash, MESSAGE_KINDS } from '../protocol.ts';

/** In the session: `{ message, kind }`, oldest first. The number is the version of that format. */
const SESSION_NAME = 'ctk:flash:1';
const MAX_MESSAGES = 10;
const MAX_LENGTH = 1000;

/** A request's messages. Each step of its answer can be taken again, since a late failure replaces the answer. */
interface Messages {
  /** From earlier requests. */
  waiting?: readonly Flash[];
  added: Flash[];
  /** Those that the answer holds. */
  delivered: readonly Flash[];
}

const byRequest = new WeakMap<Context<unknown>, Messages>();

function messagesOf(context: Context<unknown>): Messages {
  const messages = byRequest.get(context) ?? { added: [], delivered: [] };
  byRequest.set(context, messages);
  return messages;
}

/**
 * Shows a message once: on the next page, or at once after a post that stays on its page.
 *
 * @example flash('The order was sent.'); return new HTTPRedir('/orders');
 */
export function flash(text: string, kind: Flash['kind'] = 'success'): void {
  if (typeof text !== 'string') throw new TypeError('A flash message is a string.');
  if (!MESSAGE_KINDS.includes(kind)) {
    throw new RangeError(`"${kind}" is not a kind of flash message. Choose one of: ${MESSAGE_KINDS.join(', ')}.`);
  }
  const { added } = messagesOf(requireScope('flash').context);
  const message = text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH).replace(/[\ud800-\udbff]$/, '')}…` : text;
  if (message) added.push({ message, kind });
}

export function hasFlash(context: Context<unknown>): boolean {
  return byRequest.has(context) || stored(context) !== undefined;
}

/** No page is refused for the sake of a message. Those that wait are shown when the session is back. */
function stored({ session }: Context<unknown>): Flash[] | undefined {
  return session.isAway ? undefined : session.get(SESSION_NAME);
}

const isSame = (one: Flash, other: Flash): boolean => one.message === other.message && one.kind === other.kind;

function latest(messages: readonly Flash[]): Flash[] {
  const unique = new Map(messages.map((each) => [`${each.kind} ${each.message}`, each]));
  return [...unique.values()].slice(-MAX_MESSAGES);
}

function allOf(context: Context<unknown>): Flash[] {
  const messages = messagesOf(context);
  messages.waiting ??= stored(context) ?? [];
  return latest([...messages.waiting, ...messages.added]);
}

/** The messages for the answer to hold: all for a page, or the request's own for a form's reply. */
export function deliverFlash(context: Context<unknown>, which: 'all' | 'own'): readonly Flash[] {
  if (!hasFlash(context)) return [];
  const messages = messagesOf(context);
  messages.delivered = which === 'all' ? allOf(context) : latest(messages.added);
  return messages.delivered;
}

/** Begins an answer. A refused request has no success to tell of, and one that broke down has nothing. */
export function reviewFlash(context: Context<unknown>, status: number): void {
  const messages = byRequest.get(context);
  if (!messages) return;
  messages.delivered = [];
  if (status >= 400) messages.added = messages.added.filter(({ kind }) => status < 500 && kind !== 'success');
}

/** Ends an answer: what it does not hold waits for the next page, though the request's own only if `keepsOwn`. */
export function keepFlash(context: Context<unknown>, keepsOwn: boolean): void {
  const messages = byRequest.get(context);
  if (!messages) return;
  if (!keepsOwn) messages.added = [];
  const left = allOf(context).filter((each) => !messages.delivered.some((shown) => isSame(each, shown)));
  const { session } = context;
  session.ifPossible(() => {
    if (left.length === 0) session.delete(SESSION_NAME);
    else if (JSON.stringify(left) !== JSON.stringify(session.get(SESSION_NAME))) session.set(SESSION_NAME, left);
  });
}
