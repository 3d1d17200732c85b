import { inspect } from 'node:util';
import type { Context } from '../app/context.ts';
import { faultPlace, placeIn } from '../app/fault.ts';
import { type Scrub, scrubberFor } from './scrub.ts';

/** What is kept of an exception. Of the request's query and fields, it holds only the names. */
export interface Ticket {
  id: string;
  /** ISO 8601. */
  time: string;
  summary: string;
  /** The file and line in the application's own code. */
  place?: string;
  trace: string;
  request?: { method: string; path: string; query: string[]; fields: string[] };
}

const MAX_CAUSES = 5;
const MAX_FRAMES = 40;
const MAX_NAMES = 40;
const MAX_LINE_LENGTH = 300;

const cut = (text: string): string => (text.length > MAX_LINE_LENGTH ? `${text.slice(0, MAX_LINE_LENGTH)}…` : text);

/** The error, then what caused it. */
function chainOf(thrown: unknown): unknown[] {
  const chain = new Set([thrown]);
  for (const error of chain) {
    if (!(error instanceof Error)) continue;
    const causes = [error.cause, ...(error instanceof AggregateError ? error.errors : [])];
    for (const cause of causes) if (cause !== undefined && chain.size <= MAX_CAUSES) chain.add(cause);
  }
  return [...chain];
}

/** An error's other properties are left out: a driver puts the query there, and an HTTP client the headers. */
function headingOf(thrown: unknown): string {
  if (!(thrown instanceof Error)) return inspect(thrown, { depth: 0, breakLength: Infinity });
  const { name, message, code } = thrown as NodeJS.ErrnoException;
  const isCodeNews = typeof code === 'string' && !String(message).includes(code);
  return `${name}${isCodeNews ? ` [${code}]` : ''}${message ? `: ${message}` : ''}`;
}

function framesOf(thrown: unknown): string[] {
  if (!(thrown instanceof Error) || typeof thrown.stack !== 'string') return [];
  // A message may hold lines that look like frames.
  const lines = thrown.stack.replace(thrown.message, '').split('\n');
  return lines
    .filter((line) => line.startsWith('    at '))
    .slice(0, MAX_FRAMES)
    .map(cut);
}

function requestOf({ request, post }: Context<unknown>, scrub: Scrub): Ticket['request'] {
  const names = (all: Iterable<string>): string[] =>
    [...new Set(all)].slice(0, MAX_NAMES).map((name) => cut(scrub.address(name)));
  const path = cut(scrub.address(request.path));
  return { method: request.method, path, query: names(request.query.keys()), fields: names(post.keys()) };
}

export function describeTicket(id: string, thrown: unknown, context: Context<unknown> | undefined): Ticket {
  const scrub = scrubberFor(context);
  const errors = chainOf(thrown).map((each) => ({ heading: scrub.message(headingOf(each)), frames: framesOf(each) }));
  return {
    id,
    time: new Date().toISOString(),
    summary: cut(errors[0]?.heading.replace(/\s+/g, ' ') ?? ''),
    place: faultPlace(placeIn(errors.flatMap(({ frames }) => frames).join('\n')) ?? {}),
    trace: errors.map(({ heading, frames }) => [heading, ...frames].join('\n')).join('\n\nCaused by '),
    request: context && requestOf(context, scrub),
  };
}
