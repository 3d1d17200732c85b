import { AsyncLocalStorage } from 'node:async_hooks';
import { Config } from '../config/index.ts';
import { remembering } from '../remembering.ts';
import type { Context } from './context.ts';
import type { Manifest, RenderedFields } from './manifest.ts';
import type { Rendering } from './regions.ts';
import type { Site } from './site.ts';
import type { Work } from './work.ts';

const stemOf = remembering((kind) => kind.replace(/\W+/g, '-').toLowerCase());

/** Hands out ids that depend only on the order in which widgets of one kind are made. */
export class IdSource {
  readonly #counts = new Map<string, number>();

  constructor(readonly prefix: string) {}

  next(kind: string): string {
    const stem = stemOf(kind);
    const count = (this.#counts.get(stem) ?? 0) + 1;
    this.#counts.set(stem, count);
    return `${this.prefix}-${stem}-${count}`;
  }
}

/** Where code is running: in which request, and inside which region and form of its page. */
export interface Scope {
  context: Context<unknown>;
  rendering: Rendering;
  sign(text: string): string;
  ids: IdSource;
  /** Missing where content is rendered outside any request. */
  site?: Site;
  /** What the request has written, and is yet to commit. */
  work?: Work;
  /** The fields that the posting form rendered. */
  renderedFields?: RenderedFields;
  form?: Manifest;
  isInWantedRegion?: boolean;
  /** Inside a part of a form that may be hidden, and then is not posted. */
  isConditional?: true;
}

const storage = new AsyncLocalStorage<Scope>();
const idsOutsideRequests = new IdSource('ctk-static');

/** The tree that Cfg widgets and `cfgApplyPost` use, unless their application was given another. */
export const cfg = new Config();

export function currentScope(): Scope | undefined {
  return storage.getStore();
}

export function requireScope(user: string): Scope {
  const scope = currentScope();
  if (!scope) throw new Error(`${user} can only be used while a request is being handled.`);
  return scope;
}

export function enterScope<T>(scope: Scope, body: () => T): T {
  return storage.run(scope, body);
}

/** Runs `body` in a narrower part of the current scope. */
export function withScope<T>(change: Partial<Scope>, body: () => T): T {
  const scope = currentScope();
  // On Node 20, a spread that gains a key makes a new hidden class each time, which slows all code that meets it.
  return scope ? enterScope(Object.assign({}, scope, change), body) : body();
}

export function nextId(kind: string): string {
  return fragmentId((currentScope()?.ids ?? idsOutsideRequests).next(kind));
}

/**
 * An id of your choosing, made unique to the copy of the fragment that is being rendered. In a page it is unchanged.
 *
 * @example new Refreshable({ id: fragmentId('clock') })
 */
export function fragmentId(id: string): string {
  const holder = currentScope()?.rendering.holder;
  return !holder || id.startsWith(`${holder}--`) ? id : `${holder}--${id}`;
}

export function currentConfig(): Config {
  return currentScope()?.context.cfg ?? cfg;
}
