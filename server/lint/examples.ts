// Requests made up to meet a condition. They are guesses, which the real matchers then judge.
import { findChild } from '../config/reader.ts';
import type { Site } from '../config/runtime.ts';
import { NO_ADDRESS } from '../http/exchange.ts';
import type { Bind } from '../http/listeners.ts';
import { encodePath, encodeUnsafe, normalizePath, withoutFinalSlash, withQuery } from '../text/url.ts';
import type { Atom } from './atoms.ts';
import { type Flaw, listed } from './finding.ts';
import { hostEntries, isHost } from './host-entries.ts';
import type { Model } from './model.ts';
import { shapeOf } from './pattern-shape.ts';

export interface Example {
  readonly method: string;
  readonly bind: Bind;
  readonly host: string;
  /** The path and query, encoded. */
  readonly target: string;
  readonly client: string;
  readonly headers: Readonly<Record<string, string>>;
}

/** An address that is set aside for documentation, and so is in nobody's list. */
const STRANGER = '203.0.113.77';

export function urlOf({ bind, host, target }: Example): string {
  const port = bind.port === (bind.tls ? 443 : 80) ? '' : `:${bind.port}`;
  return `${bind.tls ? 'https' : 'http'}://${host}${port}${target}`;
}

/** What the request needs besides its method and URL, as the end of a clause. Empty if nothing. */
export function circumstancesOf({ client, headers }: Example): string {
  const names = Object.keys(headers).filter((name) => name !== 'host');
  return (
    (client === STRANGER ? '' : ` from ${client}`) + (names.length > 0 ? ` with a fitting ${listed(names)} header` : '')
  );
}

/** For a finding, if the method and the URL are enough to repeat the request. */
export function repeatable(example: Example): Flaw['example'] {
  return circumstancesOf(example) ? undefined : { method: example.method, url: urlOf(example) };
}

/** Host names that lead to the site, whatever address is connected to. */
export function hostsOf({ config, runtime }: Model, site: Site): string[] {
  const named = hostEntries(findChild(config.node(site.key), 'match')).flatMap(({ kind, text }) =>
    kind === 'regex' ? shapeOf(text).samples : text.replaceAll('*', 'www').replaceAll('?', 'a'),
  );
  const own = site === runtime.sites.fallback ? [...named, 'localhost'] : [...named, site.nick.toLowerCase()];
  const guesses = [...new Set(own)].filter(isHost);
  const proven = guesses.slice(0, 8).filter((host) => runtime.sites.choose(host, NO_ADDRESS).site === site);
  return proven.length > 0 ? proven : [guesses[0] ?? 'localhost'];
}

/** Requests for which these atoms are likely to hold. `tails` are more paths to try below the directory. */
export function examplesOf(
  model: Model,
  atoms: readonly Atom[],
  host: string,
  tails: readonly string[] = [],
): Example[] {
  const headers: Record<string, string> = {};
  const pairs: string[] = [];
  let [method, client, bind] = ['GET', STRANGER, model.runtime.binds[0]];
  for (const atom of atoms) {
    if (atom.kind === 'method') method = atom.value;
    else if (atom.kind === 'network') client = atom.base.toString();
    else if (atom.kind === 'port') bind = model.runtime.binds.find(({ key }) => key === atom.value);
    else if (atom.kind === 'argument') pairs.push(`${atom.name || 'a'}=${atom.shape?.samples[0]}`);
    else if (atom.kind === 'header') headers[atom.name] = atom.shape?.samples[0] ?? headers[atom.name] ?? 'a';
  }
  if (!bind) return [];
  const common = { method, client, bind, host, headers };
  const targets = pathsFor(atoms, tails).map((text) => {
    const [path = '', ...query] = text.split('?');
    return withQuery(encodePath(normalizePath(path)), encodeUnsafe([...query, ...pairs].join('&')));
  });
  return [...new Set(targets)].map((target) => ({ ...common, target }));
}

function pathsFor(atoms: readonly Atom[], tails: readonly string[]): string[] {
  let [directory, name] = ['', 'example'];
  for (const atom of atoms) {
    if (atom.kind === 'path') return [atom.value];
    if (atom.kind === 'directory' && atom.value.length > directory.length) directory = atom.value;
    if (atom.kind === 'ending') name = `example${atom.value}`;
    if (atom.kind === 'disk' && atom.name) name = atom.name;
  }
  const shapes = atoms.flatMap((atom) => (atom.kind === 'pattern' ? atom.shape : []));
  const below = (base: string, tail: string): string => `${base}/${tail.replace(/^\.\w/, 'example$&')}`;
  const places = shapes.filter(({ prefix }) => prefix).flatMap(({ samples }) => samples);
  const pieces = shapes.filter(({ prefix }) => !prefix).flatMap(({ samples }) => samples);
  const bases = [directory, ...places.map(withoutFinalSlash)];
  return [
    ...bases.flatMap((base) => [name, ...pieces, ...tails].map((tail) => below(base, tail))),
    ...places,
    ...pieces,
    `${directory}/`,
  ];
}
