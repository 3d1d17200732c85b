// What an installation added to the configuration. It holds digests in place of settings, and so no secret.
import { createHash } from 'node:crypto';
import { type Config, z } from '../../../ctk/index.ts';
import { keyOf } from '../../forms/schema.ts';
import type { Keys } from '../../wizards/steps/keys.ts';
import { SiteRule } from '../../wizards/steps/rules.ts';

/** A line as `getRaw` gives it, or null if there was none. */
const rawLine = z.string().nullable();
const names = z.array(z.string());

const rulePrint = z.object({
  number: z.string(),
  match: z.string(),
  settings: z.string(),
  /** Its handler, and whether it has a root. */
  role: z.string(),
});

/** `users` lists those that did without the change, so that any others are known to have come to rely on it. */
const sharedChange = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('site') }),
  z.object({ kind: z.literal('numbers'), before: z.record(z.string(), z.string()) }),
  z.object({ kind: z.literal('index'), name: z.string(), before: rawLine, users: names }),
  z.object({ kind: z.literal('tls'), ports: names, before: rawLine, users: names }),
]);

const footprintSchema = z.object({
  version: z.literal(1),
  /** Holds all of the application's files. */
  folder: z.string(),
  site: z.string(),
  isNewSite: z.boolean(),
  directory: z.string(),
  rules: z.array(rulePrint),
  /** Rules that were there before, with the same match as one of `rules`. */
  neighbours: z.array(rulePrint),
  sources: z.array(z.object({ nick: z.string(), host: z.string() })),
  /** Oldest first, and with those of earlier applications that this one relies on. */
  shared: z.array(sharedChange),
});

export type Footprint = z.output<typeof footprintSchema>;
export type RulePrint = z.output<typeof rulePrint>;
export type SharedChange = z.output<typeof sharedChange>;

/** Undefined for an installation that has not come as far as its configuration. */
export function footprintOf({
  id,
  facts,
}: {
  id: string;
  facts: Readonly<Record<string, unknown>>;
}): Footprint | undefined {
  if (facts.footprint === undefined) return undefined;
  const { version } = z.object({ version: z.number() }).safeParse(facts.footprint).data ?? {};
  const subject = `The record of what ${id} added to the configuration`;
  if (version && version > 1) throw new Error(`${subject} has version ${version}, and this CTK reads version 1.`);
  const { data } = footprintSchema.safeParse(facts.footprint);
  if (!data) throw new Error(`${subject} is damaged.`);
  return data;
}

/** Lowest first, disabled ones included. */
export function allRules(config: Config, siteKey: string): SiteRule[] {
  const list = keyOf(config, siteKey, 'rule');
  const nodes = config.keys(list).flatMap((name) => config.node(`${list}!${name}`) ?? []);
  return nodes.map((node) => new SiteRule(config, node));
}

export function printOf(rule: SiteRule): RulePrint {
  // Sources may be renumbered.
  const settings = Object.entries(rule.keys).filter(([key]) => !/^match(?:!|$)|!source(?:!\d+)?$/i.test(key));
  return {
    number: rule.node.name,
    match: digest(rule.part('match')),
    settings: digest({ ...Object.fromEntries(settings), final: rule.isFinal }),
    role: [rule.handler, rule.get('document_root') && 'root'].filter(Boolean).join(' '),
  };
}

function digest(keys: Keys): string {
  const lines = Object.entries(keys).map(([key, value]) => `${key.toLowerCase()}=${value}`);
  return createHash('sha256').update(lines.sort().join('\n')).digest('hex').slice(0, 16);
}
