import { z } from '../../../ctk/index.ts';
import { LIFETIME_LABELS, lifetime, networks } from '../fields.ts';
import {
  all,
  COMPRESSED,
  EXISTING_FILE,
  exactly,
  expiresIn,
  extensions,
  FILES,
  from,
  inside,
  type Keys,
  rule,
} from '../steps/keys.ts';
import { checksFiles, highest, insertBeforeHandlers, insertOnTop } from '../steps/placement.ts';
import { isSame, type SiteRule } from '../steps/rules.ts';
import type { Target } from '../steps/target.ts';
import { defineWizard } from '../wizard.ts';

const ASSETS = 'css,js,mjs,wasm,png,jpg,jpeg,gif,webp,avif,svg,ico,woff,woff2'.split(',');
const TEXT = ['css', 'js', 'html', 'htm', 'xml'];
const USUAL_FILES = ['favicon.ico', 'robots.txt', 'crossdomain.xml', 'sitemap.xml', 'sitemap.xml.gz'];

export const caching = defineWizard({
  name: 'caching',
  title: 'Caching',
  icon: 'gauge',
  summary: "Lets browsers keep assets, or answers repeated requests from the server's memory.",
  modes: ['part'],
  options: z.object({
    what: z
      .enum(['assets', 'pages', 'text', 'usual'])
      .default('assets')
      .meta({
        label: 'Keep',
        help: "Only files on disk get a lifetime here. An application's answers keep their own.",
        labels: {
          assets: 'Scripts, styles, images and fonts, in browsers',
          pages: 'Responses that allow it, in memory',
          text: 'Compressed text files, in memory',
          usual: 'favicon.ico, robots.txt and sitemaps, in browsers',
        },
      }),
    lifetime: lifetime.default('7d').meta({
      label: 'For',
      help: 'A changed file may go unseen for this long.',
      labels: LIFETIME_LABELS,
      when: { field: 'what', is: ['assets', 'text', 'usual'] },
    }),
    purgers: networks.optional().meta({
      label: 'Accept PURGE from',
      help: 'These addresses may drop a response from memory, by asking for it with the method PURGE.',
      placeholder: 'Nobody',
      when: { field: 'what', is: ['pages', 'text'] },
    }),
  }),
  write(target, { what, lifetime, purgers }) {
    const { directory } = target;
    if (what === 'usual') return serveUsualFiles(target, lifetime);
    if (what === 'pages') addSettings(target, [inside(directory)], { flcache: 'allow' });
    else {
      const matches = [true, false].map((mustExist) =>
        inside(directory, extensions(what === 'text' ? TEXT : ASSETS, { mustExist })),
      );
      const inMemory = what === 'text' && { ...COMPRESSED, flcache: 'allow', 'flcache!policy': 'all_but_forbidden' };
      addSettings(target, checksFiles(target) ? matches : matches.reverse(), { ...expiresIn(lifetime), ...inMemory });
    }
    if (what === 'assets') return;
    target.rules.remove(
      (each) => each.handler === 'admin' && each.mentions('purge') && each.scopes.includes(directory),
    );
    const purge = purgers && all({ '': 'method', method: 'purge' }, from(purgers));
    if (purge) insertOnTop(target, [rule(inside(directory, purge), { handler: 'admin' })]);
  },
});

/** Adds a rule with the first match, in place of an earlier one with any of them. */
function addSettings(target: Target, matches: readonly Keys[], settings: Keys): void {
  const isCaching = ({ keys }: SiteRule): boolean =>
    Object.keys(keys).every((key) => /^(?:match|expiration|encoder|flcache)(?:!|$)/.test(key)) &&
    Boolean(keys.expiration ?? keys.flcache);
  target.rules.remove((each) => isCaching(each) && matches.some((match) => isSame(each.part('match'), match)));
  // As low as it can go, since a file is sought in the root that higher rules have set.
  const lower = highest(target, (each) => each.isFinal || (isCaching(each) && !each.isDeeperThan(target.directory)));
  target.rules.insert([rule(matches[0] ?? {}, settings)], lower);
}

/** They come from disk even where an application answers for the rest. */
function serveUsualFiles(target: Target, time: string): void {
  const match = all(exactly(...USUAL_FILES.map((name) => `${target.directory}/${name}`)), EXISTING_FILE);
  target.rules.remove((each) => each.handler === 'file' && isSame(each.part('match'), match));
  insertBeforeHandlers(target, rule(match, { ...FILES, ...expiresIn(time) }));
}
