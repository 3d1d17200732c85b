import { randomUUID } from 'node:crypto';
import { FRAGMENT_MARK } from '../protocol.ts';
import { type Content, type Html, toMarkup, trusted } from '../widgets/html.ts';
import type { Asset } from './assets.ts';
import { HTTPError } from './responses.ts';
import { currentScope, IdSource, withScope } from './scope.ts';

type Build = () => Content | Promise<Content>;

/** Whether an id can travel in the region header, and start other ids. */
export function isHolderId(id: string): boolean {
  return /^[\w.:-]{1,500}$/.test(id);
}

/**
 * One pass over a page, for all of it or for one region. A region is found by rendering the page around it, so one
 * that the handler left out, say for lack of permission, cannot be asked for.
 */
export class Rendering {
  /** The style sheets of the widgets rendered so far. */
  readonly styles = new Set<Asset>();
  /** If a fragment is asked for, the id of the element that will hold it. Its own ids start with that. */
  readonly holder: string | undefined;
  /** Set if this pass makes an answer that is seen once, as a page's flash messages need. */
  takesFlash = false;
  /** The region asked for, after the regions around it. Empty for a whole page. */
  readonly #path: readonly string[];
  readonly #seen = new Set<string>();
  readonly #late: { marker: string; markup: Promise<string> }[] = [];
  #captured: string | undefined;

  constructor(regionHeader = '') {
    const path = regionHeader.split(' ').filter(Boolean);
    const holder = path[0]?.startsWith(FRAGMENT_MARK) ? path.shift()?.slice(1) : undefined;
    this.holder = holder && isHolderId(holder) ? holder : undefined;
    this.#path = path;
  }

  get isPartial(): boolean {
    return this.#path.length > 0;
  }

  /** The markup of the page or of the wanted region; undefined if the page has no such region. */
  async finish(page: Content): Promise<string | undefined> {
    const markup = toMarkup(page);
    const whole = this.#late.length > 0 ? await this.#fillIn(markup) : markup;
    // A mistyped address reaches the fallback route, whose page would load itself into itself without end.
    if (this.holder && /^\s*<!doctype/i.test(whole)) {
      throw new HTTPError(404, 'This address answers with a whole page, where a fragment is needed.');
    }
    if (!this.isPartial) return whole;
    return this.#captured === undefined ? undefined : this.#fillIn(this.#captured);
  }

  region(id: string, build: Build): string {
    if (this.#seen.has(id)) throw new Error(`Two Refreshables on this page have the id "${id}".`);
    this.#seen.add(id);
    const scope = currentScope();
    const isNeeded = !this.isPartial || scope?.isInWantedRegion || this.#path.includes(id);
    if (!isNeeded) return '';

    const isWanted = id === this.#path.at(-1);
    // Fields in a region sign for themselves, since the region may come back with other fields than it had.
    const form = scope?.form?.branch();
    const change = { ids: new IdSource(id), form, isInWantedRegion: isWanted || scope?.isInWantedRegion };
    const markup = withScope(change, () => {
      const finish = (content: Content): string => toMarkup(content) + toMarkup(form?.render());
      const content = build();
      return content instanceof Promise ? this.#defer(content.then(finish)) : finish(content);
    });
    if (isWanted) this.#captured = markup;
    return markup;
  }

  /** Rendering is synchronous, so late content leaves a marker that no text can guess. */
  #defer(markup: Promise<string>): string {
    const marker = `<!--${randomUUID()}-->`;
    // A failure is reported by #fillIn, which may reach it late or, after another failure, never.
    markup.catch(() => {});
    this.#late.push({ marker, markup });
    return marker;
  }

  async #fillIn(markup: string): Promise<string> {
    let filled = markup;
    for (const late of this.#late) {
      const text = await late.markup;
      filled = filled.replace(late.marker, () => text);
    }
    return filled;
  }
}

export function renderRegion(id: string, build: Build): Html {
  const rendering = currentScope()?.rendering ?? new Rendering();
  return trusted(rendering.region(id, build));
}
