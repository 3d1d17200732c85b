import path from 'node:path';
import { helpHref, type Manual } from './manual.ts';

export type Target =
  | { kind: 'page'; href: string; name: string; anchor: string }
  | { kind: 'image' | 'web'; href: string }
  /** A file of the package that is no part of the manual, by its path from the package's root. */
  | { kind: 'file'; path: string };

/** Where a link on the page `from` leads. Undefined if that is nowhere. */
export function targetOf(manual: Manual, from: string, written: string): Target | undefined {
  if (/^(https?:\/\/|mailto:)/i.test(written)) return { kind: 'web', href: written };
  const [, relative, anchor = ''] = /^(?!\/)([^:#?]*)(?:#(.*))?$/.exec(written) ?? [];
  if (relative === undefined) return undefined;
  const file = relative ? path.posix.join('docs', path.posix.dirname(from), decoded(relative)) : `docs/${from}`;
  if (!file.startsWith('docs/')) return { kind: 'file', path: file };

  const inside = file.slice('docs/'.length);
  const name = manual.find(inside);
  if (name) return { kind: 'page', href: helpHref(name, anchor), name, anchor: decoded(anchor) };
  return manual.hasImage(inside) ? { kind: 'image', href: helpHref(inside) } : undefined;
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

const CHEROKEE_MODULE_PAGE = /^modules_(handler|validator|balancer|logger)s_(\w+)$/;

/** The page for an address of Cherokee's form, `PAGE.html`. Its pages on modules lead to the key reference. */
export function cherokeePage(manual: Manual, wanted: string): string | undefined {
  const [, stem] = /^(.+)\.html$/.exec(wanted) ?? [];
  return stem && manual.find(stem.replace(CHEROKEE_MODULE_PAGE, 'reference/$1/$2'));
}
