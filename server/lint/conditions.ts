// A rule's match as a formula. Each case here mirrors a module in modules/matchers/.
import { type ConfigNode, orderedChildren, parseFlag } from '../../ctk/config/index.ts';
import { parseAddressEntry } from '../config/address-set.ts';
import { commaList } from '../config/fields.ts';
import { findChild } from '../config/reader.ts';
import type { Bind } from '../http/listeners.ts';
import { normalizePath, withoutFinalSlash } from '../text/url.ts';
import { type Atom, matchesFrom, placeOf } from './atoms.ts';
import { shapeOf } from './pattern-shape.ts';

export interface Literal {
  readonly type: 'literal';
  readonly atom: Atom;
  readonly holds: boolean;
}

export type Condition = Literal | { readonly type: 'all' | 'any'; readonly parts: readonly Condition[] };

export const all = (parts: readonly Condition[]): Condition => group('all', parts);
export const any = (parts: readonly Condition[]): Condition => group('any', parts);
export const is = (atom: Atom): Condition => ({ type: 'literal', atom, holds: true });
const ALWAYS = all([]);

function group(type: 'all' | 'any', parts: readonly Condition[]): Condition {
  return parts.length === 1 && parts[0] ? parts[0] : { type, parts };
}

export function not(condition: Condition): Condition {
  if (condition.type === 'literal') return { ...condition, holds: !condition.holds };
  return { type: condition.type === 'all' ? 'any' : 'all', parts: condition.parts.map(not) };
}

export function literalsOf(condition: Condition): Literal[] {
  return condition.type === 'literal' ? [condition] : condition.parts.flatMap(literalsOf);
}

/** What the path starts with whenever the condition holds. */
export function pathPrefixOf(condition: Condition): string {
  if (condition.type === 'any') return '';
  if (condition.type !== 'literal') return condition.parts.map(pathPrefixOf).find(Boolean) ?? '';
  return (condition.holds && placeOf(condition.atom)) || '';
}

/** The condition without its demands on the other atoms. */
export function keepOnly(condition: Condition, isKept: (atom: Atom) => boolean): Condition {
  if (condition.type === 'literal') return isKept(condition.atom) ? condition : ALWAYS;
  return { ...condition, parts: condition.parts.map((part) => keepOnly(part, isKept)) };
}

function simple(kind: 'directory' | 'path' | 'ending' | 'method' | 'port', value: string): Condition {
  return is({ kind, value, id: `${kind} ${value}` });
}

export function arrivesAt(binds: readonly Bind[]): Condition {
  return any(binds.map(({ key }) => simple('port', key)));
}

export function bindNumber({ key }: Bind): number {
  return Number(key.slice(key.lastIndexOf('!') + 1));
}

export interface Surroundings {
  /** The open ones. */
  readonly binds: readonly Bind[];
  /** The same for rules that look for files under the same root. */
  readonly disk: string;
}

/** `node` is a match that compiled without an error. */
export function readCondition(node: ConfigNode | undefined, surroundings: Surroundings): Condition {
  const text = (name: string): string => findChild(node, name)?.value ?? '';
  const texts = (name: string): string[] => orderedChildren(findChild(node, name)).flatMap(({ value }) => value || []);
  const flag = (name: string, fallback = false): boolean => (text(name) ? parseFlag(text(name)) === true : fallback);
  const operand = (name: string): Condition => readCondition(findChild(node, name), surroundings);
  const { binds, disk } = surroundings;

  switch (node?.value) {
    case 'default':
      return ALWAYS;
    case 'and':
      return all([operand('left'), operand('right')]);
    case 'or':
      return any([operand('left'), operand('right')]);
    case 'not':
      return not(operand('right'));
    case 'directory': {
      const directory = withoutFinalSlash(normalizePath(text('directory')));
      return directory ? simple('directory', directory) : ALWAYS;
    }
    case 'fullpath':
      return any(texts('fullpath').map((path) => simple('path', normalizePath(path))));
    case 'extensions': {
      const endings = commaList.parse(text('extensions')).map((extension) => extension.replace(/^\*?\.?/, '.'));
      const named = any(endings.map((ending) => simple('ending', ending)));
      return flag('check_local_file') ? all([named, is({ kind: 'disk', id: `file ${disk} ${endings}` })]) : named;
    }
    case 'exists': {
      const id = `exists ${disk} ${flag('match_only_files', true)} ${flag('match_index_files', true)}`;
      if (flag('match_any')) return is({ kind: 'disk', id });
      const names = commaList.parse(text('exists'));
      const named = any(names.map((name) => is({ kind: 'disk', name, id: `name ${name}` })));
      return all([named, is({ kind: 'disk', id })]);
    }
    case 'request':
      return matchesPattern(text('request'));
    case 'method':
      return simple('method', text('method').toUpperCase());
    case 'tls':
      return arrivesAt(binds.filter((bind) => bind.tls));
    case 'bind': {
      const numbers = texts('bind').map(Number);
      return arrivesAt(binds.filter((bind) => numbers.includes(bindNumber(bind))));
    }
    case 'from':
      return any(texts('from').map((entry) => is(addressAtom(entry))));
    case 'header': {
      if (flag('complete')) return is({ kind: 'other', id: `head ${text('match')}` });
      const name = text('header').toLowerCase();
      const present = is({ kind: 'header', name, id: `header ${name}` });
      if (text('type').toLowerCase() === 'provided') return present;
      const shape = shapeOf(text('match'));
      return all([present, is({ kind: 'header', name, shape, id: `header ${name} ${shape.source}` })]);
    }
    case 'url_arg': {
      const [name, shape] = [text('arg'), shapeOf(text('match'))];
      return is({ kind: 'argument', name, shape, id: JSON.stringify([name, shape.source]) });
    }
    case 'geoip': {
      const countries = commaList.parse(text('countries').toUpperCase());
      return any(countries.map((code) => is({ kind: 'other', id: `country ${code} ${text('database')}` })));
    }
    default:
      return is({ kind: 'other', id: `key ${node?.key}` });
  }
}

function matchesPattern(source: string): Condition {
  const shape = shapeOf(source);
  if (matchesFrom(shape, '/')) return ALWAYS;
  // Every path starts with a slash.
  if (shape.prefix ? !shape.prefix.startsWith('/') : shape.isExact) return any([]);
  const matches = is({ kind: 'pattern', shape, id: `pattern ${source}` });
  return shape.isExact ? all([simple('path', shape.prefix), matches]) : matches;
}

export function addressAtom(text: string): Atom {
  const entry = parseAddressEntry(text);
  if (!Array.isArray(entry)) return { kind: 'other', id: `host ${text}` };
  const [base, bits] = entry;
  return { kind: 'network', base, bits, id: `network ${base}/${bits}` };
}
