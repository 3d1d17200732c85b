// How a page says that it could not hear from the fleet, or from part of it.
import { type Content, HTTPError, html, Link, Notice } from '../../ctk/index.ts';
import type { MissingNode } from '../../server/index.ts';
import { describeFault, isRefusal } from '../fleet/faults.ts';
import { card, emptyState } from '../pages/parts.ts';

const MOST_NAMED = 5;

/** Gives the error in place of throwing it, since a page about the fleet must open without Redis. */
export function orError<T>(asking: Promise<T>): Promise<T | Error> {
  return asking.catch((error) => new Error(describeFault(error), { cause: error }));
}

/** For an action or a download, which has no page to say it on. */
export function or503<T>(asking: Promise<T>): Promise<T> {
  return asking.catch((error) => {
    throw error?.name === 'RedisAwayError' || isRefusal(error) ? new HTTPError(503, describeFault(error)) : error;
  });
}

export function unreachable({ message }: Error): Content {
  const text = html`${message} The nodes do not need Redis to go on serving. ${new Link('/nodes', 'See the Nodes page')}.`;
  return card(undefined, emptyState('unplug', 'The nodes cannot be asked', text));
}

export function nobodyAnswered(missing?: readonly MissingNode[]): Content {
  const why = missing && (missing.length > 0 ? describeMissing(missing) : 'None has joined the fleet.');
  return card(
    undefined,
    emptyState('server-off', 'No node answered', html`${why} ${new Link('/nodes', 'See the Nodes page')}.`),
  );
}

export function missingNotice(missing: readonly MissingNode[]): Content {
  if (missing.length === 0) return undefined;
  const consequence = `What is shown here leaves ${missing.length > 1 ? 'them' : 'it'} out.`;
  return new Notice('warning', html`${describeMissing(missing)} ${consequence}`, { id: 'missing-nodes' });
}

function describeMissing(missing: readonly MissingNode[]): string {
  const named = missing.slice(0, MOST_NAMED).map(({ name, reason }) => `${name} ${reason}`);
  const more = missing.length - named.length;
  return `${[...named, ...(more > 0 ? [`there is no answer from ${more} more`] : [])].join('; ')}.`;
}
