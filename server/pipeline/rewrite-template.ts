// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${host} is the configuration's own syntax
import net from 'node:net';
import type { Spans } from '../patterns/pattern.ts';
import { encodePath, encodeQueryValue, encodeUnsafe } from '../text/url.ts';
import type { Request } from './request.ts';

/** The groups of a match against a decoded path followed by its query, which is still encoded. */
export interface Groups {
  readonly subject: string;
  readonly spans: Spans;
  /** Where the path ends in the subject. */
  readonly decodedLength: number;
}

/** Decoded text is data: a `?`, `%` or `&` in it has no meaning in the URL. */
interface Piece {
  readonly text: string;
  readonly isDecoded: boolean;
}

type Part = (request: Request, groups: Groups | undefined) => Piece[];

const MACRO = /(\$\d{1,2}|\^\d{1,2}|\$\{host\}(?:\[(?:-?\d+)?(?::(?:-?\d+)?)?\])?)/;
const asWritten = (text: string): Piece => ({ text, isDecoded: false });

/** A target with `$1` for a group of the path, `^1` for a group of the host, and `${host}`. Expanded in one pass. */
export class RewriteTemplate {
  readonly #parts: Part[];
  readonly #namesAnotherHost: boolean;

  constructor(template: string) {
    this.#parts = template
      .split(MACRO)
      .map((text, index) => (index % 2 ? compileMacro(text) : () => [asWritten(text)]));
    this.#namesAnotherHost = template.startsWith('//');
  }

  /** A URL for a Location header. */
  toUrl(request: Request, groups: Groups | undefined): string {
    const { path, query } = this.#expand(request, groups, encodePath);
    const url = encodeUnsafe(query === undefined ? path : `${path}?${query}`);
    // A group that starts with a slash must not turn `/$1` into `//another.host`.
    return this.#namesAnotherHost ? url : url.replace(/^\/\/+/, '/');
  }

  /** A decoded path and an encoded query, for a restart. */
  toLocalTarget(request: Request, groups: Groups | undefined): { path: string; query: string | undefined } {
    return this.#expand(request, groups, (text) => text);
  }

  #expand(request: Request, groups: Groups | undefined, encodeInPath: (text: string) => string) {
    let path = '';
    let query: string | undefined;
    for (const { text, isDecoded } of this.#parts.flatMap((part) => part(request, groups))) {
      const mark = isDecoded ? -1 : text.indexOf('?');
      if (query !== undefined) query += isDecoded ? encodeQueryValue(text) : text;
      else if (mark < 0) path += isDecoded ? encodeInPath(text) : text;
      else [path, query] = [path + text.slice(0, mark), text.slice(mark + 1)];
    }
    return { path, query };
  }
}

function compileMacro(macro: string): Part {
  const group = Number(macro.slice(1));
  if (macro.startsWith('^')) return (request) => [asWritten(hostGroup(request, group))];
  if (!macro.startsWith('${')) return (_request, groups) => (groups ? pathGroup(groups, group) : []);
  const [, from, to] = /\[(.*):(.*)\]/.exec(macro) ?? [];
  return (request) => [asWritten(hostOf(request).slice(Number(from || 0), to ? Number(to) : undefined))];
}

function pathGroup({ subject, spans, decodedLength }: Groups, group: number): Piece[] {
  const [start, end] = spans[group] ?? [0, 0];
  return [
    { text: subject.slice(start, Math.min(end, decodedLength)), isDecoded: true },
    asWritten(subject.slice(Math.max(start, decodedLength), end)),
  ];
}

function hostGroup({ hostPattern, target }: Request, group: number): string {
  const span = hostPattern?.find(target.host)?.[group];
  return span ? target.host.slice(...span) : '';
}

function hostOf({ target, exchange }: Request): string {
  const { address } = exchange.local;
  return target.host || (net.isIPv6(address) ? `[${address}]` : address);
}
