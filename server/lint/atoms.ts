// The simplest statements about a request, and what each says of another.
import type ipaddr from 'ipaddr.js';
import { isWithin } from '../text/url.ts';
import type { PatternShape } from './pattern-shape.ts';

/** Two atoms with the same `id` hold for the same requests. */
export type Atom = { readonly id: string } & (
  | { readonly kind: 'directory' | 'ending' | 'method' | 'port'; readonly value: string }
  | { readonly kind: 'path'; readonly value: string; readonly hasNoQuery?: true }
  | { readonly kind: 'pattern'; readonly shape: PatternShape }
  | { readonly kind: 'network'; readonly base: ipaddr.IPv4 | ipaddr.IPv6; readonly bits: number }
  | { readonly kind: 'header' | 'argument'; readonly name: string; readonly shape?: PatternShape }
  | { readonly kind: 'disk'; readonly name?: string }
  | { readonly kind: 'other' }
);

export function isAboutPath({ kind }: Atom): boolean {
  return kind === 'directory' || kind === 'path' || kind === 'ending' || kind === 'pattern';
}

/** The path, or the start of one, that an atom names. */
export function placeOf(atom: Atom): string | undefined {
  if (atom.kind === 'pattern') return atom.shape.prefix.length > 1 ? atom.shape.prefix : undefined;
  return atom.kind === 'directory' || atom.kind === 'path' ? atom.value : undefined;
}

/** Whether `atom` holds for every request that `known` holds for, or for none. Undefined if that cannot be proved. */
export function follows(known: Atom, atom: Atom): boolean | undefined {
  if (known.id === atom.id) return true;
  switch (known.kind) {
    case 'path':
      return followsFromPath(known.value, atom, known.hasNoQuery);
    case 'directory':
      return followsFromDirectory(known.value, atom);
    case 'pattern':
      return followsFromPrefix(known.shape.prefix, atom);
    case 'ending':
      return (atom.kind === 'ending' && known.value.endsWith(atom.value)) || undefined;
    case 'method':
    case 'port':
      return atom.kind === known.kind ? false : undefined;
    case 'network': {
      if (atom.kind !== 'network') return undefined;
      const overlap =
        known.base.kind() === atom.base.kind() && known.base.match(atom.base, Math.min(known.bits, atom.bits));
      return overlap && (atom.bits <= known.bits || undefined);
    }
    default:
      return undefined;
  }
}

function followsFromPath(path: string, atom: Atom, hasNoQuery = false): boolean | undefined {
  if (atom.kind === 'path') return path === atom.value && (!atom.hasNoQuery || undefined);
  if (atom.kind === 'directory') return isWithin(path, atom.value);
  if (atom.kind === 'ending') return `${path}/`.includes(`${atom.value}/`);
  if (atom.kind !== 'pattern') return undefined;
  // An expression also sees the query.
  return hasNoQuery ? atom.shape.test(path) : path.startsWith(atom.shape.prefix) && matchesFrom(atom.shape, path);
}

function followsFromDirectory(directory: string, atom: Atom): boolean | undefined {
  if (atom.kind === 'path') return isWithin(atom.value, directory) && undefined;
  if (atom.kind === 'directory')
    return isWithin(directory, atom.value) || (isWithin(atom.value, directory) && undefined);
  if (atom.kind === 'ending') return `${directory}/`.includes(`${atom.value}/`) || undefined;
  if (atom.kind !== 'pattern') return undefined;
  return canMeet(atom.shape.prefix, directory) && matchesFrom(atom.shape, directory);
}

function followsFromPrefix(prefix: string, atom: Atom): boolean | undefined {
  if (atom.kind === 'path') return atom.value.startsWith(prefix) && undefined;
  if (atom.kind === 'directory')
    return prefix.startsWith(`${atom.value}/`) || (canMeet(prefix, atom.value) && undefined);
  if (atom.kind !== 'pattern') return undefined;
  const agree = prefix.startsWith(atom.shape.prefix) || atom.shape.prefix.startsWith(prefix);
  return agree && matchesFrom(atom.shape, prefix);
}

function canMeet(prefix: string, directory: string): boolean {
  return directory.startsWith(prefix) || isWithin(prefix, directory);
}

/** True if everything that starts with `start` matches. */
export function matchesFrom(shape: PatternShape, start: string): true | undefined {
  return (shape.isOpenEnded && shape.test(start)) || undefined;
}
