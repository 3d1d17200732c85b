import type { Config } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { keyOf } from '../forms/schema.ts';
import { placeOf } from '../pages/places.ts';

export type PlaceFinder = (key: string) => ReturnType<typeof placeOf>;

const ENTRY = /^(vserver![^!]+)(?:(!(?:user_dir!)?rule)(![^!]+))?(.*)$/i;

/** Finds the pages for the keys of `config`. The pages are the draft's, whose entries may have other numbers. */
export function placeFinder(draft: Draft, config: Config, isDraft: boolean): PlaceFinder {
  const places = new Map<string, ReturnType<PlaceFinder>>();
  return (key) => {
    if (!places.has(key)) {
      const own = isDraft ? key : counterpartOf(key, config, draft.config);
      places.set(key, own === undefined ? undefined : placeOf(draft, own));
    }
    return places.get(key);
  };
}

/** A site is known by its name and a rule by its match. Undefined if the draft has no such entry. */
function counterpartOf(key: string, live: Config, draft: Config): string | undefined {
  const [, site, list, rule, rest = ''] = ENTRY.exec(key) ?? [];
  if (!site) return draft.has(key) ? key : undefined;
  const find = (
    original: string,
    parent: string,
    mark: (config: Config, key: string) => unknown,
  ): string | undefined => {
    const wanted = mark(live, original);
    const names = [original.slice(original.lastIndexOf('!') + 1), ...draft.keys(parent)];
    return names.map((name) => `${parent}!${name}`).find((each) => mark(draft, each) === wanted);
  };
  const draftSite = find(site, 'vserver', (config, each) => config.get(keyOf(config, each, 'nick')));
  const entry = draftSite && list ? find(site + list + rule, draftSite + list, matchOf) : draftSite;
  return entry && entry + rest;
}

function matchOf(config: Config, rule: string): string {
  const key = keyOf(config, rule, 'match');
  const options = config.entries(key).map(([each, value]) => `${each.slice(key.length)}=${value}`);
  return [config.get(key), ...options.filter((line) => !line.startsWith('!final=')).sort()].join('\n');
}
