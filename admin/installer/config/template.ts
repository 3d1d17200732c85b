// biome-ignore-all lint/suspicious/noTemplateCurlyInString: macros are the template's own syntax
// Lines of configuration that an author writes. Their keys start below the site, so they can name nothing outside it.
import { Config } from '../../../ctk/index.ts';
import { fieldAt } from '../../forms/schema.ts';
import { isWithin } from '../../paths.ts';
import {
  all,
  below,
  DOTFILES,
  either,
  inside,
  type Keys,
  PHP_SOURCE,
  pattern,
  refusal,
  rule,
} from '../../wizards/steps/keys.ts';
import { mount } from '../../wizards/steps/placement.ts';
import { refuse } from '../../wizards/steps/plan.ts';
import { enabledRules, type SiteRule } from '../../wizards/steps/rules.ts';
import { addSource, freePort } from '../../wizards/steps/sources.ts';
import { addIndexFiles } from '../../wizards/steps/target.ts';
import { type AppConfiguration, type AppSite, emptyRoot, type MacroValues, publicFolder } from './configuration.ts';
import { checkOwnGuards } from './guards.ts';
import { checkEnds, type Syntax, syntaxAt, written } from './values.ts';

/** Where a template's lines are put while they are read. */
const SITE = 'vserver!1';
const EITHER_MODE = /^(?:document_root|directory_index|(?:rule|source)!\d+!.+)$/;
const NEW_SITE_ONLY = /^(?:post_max_len|keepalive|error_handler(?:!.+)?)$/;
const FILE_HANDLERS = ['common', 'file', 'dirlist'];
const NEVER_SENT = either(pattern(DOTFILES), pattern(PHP_SOURCE));
const MACRO = /(\$?\$\{[^}]*\}?)/;

/**
 * The application's own rules and sources: one text for both modes, or one for each.
 *
 * @example
 * configTemplate(`
 *   document_root = \${app_root}/public
 *   rule!1!match = default
 *   rule!1!handler = common`);
 */
export function configTemplate(
  template: string | { vserver?: string; webdir?: string },
  macros: MacroValues = {},
): AppConfiguration {
  return {
    async write(site) {
      const mode = site.isNewSite ? 'vserver' : 'webdir';
      const text = typeof template === 'string' ? template : template[mode];
      if (text === undefined) refuse('', `The package has no template for the mode ${mode}.`);
      const port = text.includes('${port}') ? await freePort(site.plan) : undefined;
      const lines = read(text, site.isNewSite, { port, ...(await site.macros()), ...macros });
      addSources(site, lines);
      addSite(site, lines);
    },
  };
}

function read(text: string, isNewSite: boolean, macros: MacroValues): Config {
  const parsed = Config.parse(text);
  const [problem] = parsed.problems;
  if (problem) refuse('', `Line ${problem.line} of the template: ${problem.reason}`);

  const outline = new Config();
  for (const [key, value] of parsed.entries()) {
    if (key.includes('${')) refuse('', `The template has a macro in the key ${key}. Macros go in values.`);
    if (!EITHER_MODE.test(key) && !(isNewSite && NEW_SITE_ONLY.test(key))) {
      const limit = NEW_SITE_ONLY.test(key) ? 'in a site that is not its own' : 'which is not its own';
      refuse('', `The template cannot set ${key}, ${limit}.`);
    }
    if (value) outline.set(key.startsWith('source!') ? key : `${SITE}!${key}`, value);
  }

  const lines = new Config();
  for (const [key, value] of outline.entries()) {
    const name = key.replace(`${SITE}!`, '');
    const filled = checkEnds(`The template's ${name}`, fill(value, syntaxAt(outline, key), macros));
    // `${directory}` is empty for a whole site.
    const whole = filled || (/!match!(?:.+!)?directory$/.test(key) ? '/' : '');
    if (whole) lines.set(key, whole);
  }
  return lines;
}

function fill(text: string, syntax: Syntax, macros: MacroValues): string {
  return text.split(MACRO).reduce((before, piece, index) => {
    // A rewrite's `${host}` is the web server's own, and stands for the host of each request.
    if (index % 2 === 0 || (piece === '${host}' && syntax === 'rewrite')) return before + piece;
    if (piece.startsWith('$$')) return before + piece.slice(1);
    const name = /^\$\{(.*)\}$/.exec(piece)?.[1] ?? '';
    const value = Object.hasOwn(macros, name) ? macros[name] : undefined;
    if (value === undefined) refuse('', `The template uses ${piece}, which is not a macro or has no value.`);
    return before + written(`The macro ${piece}`, String(value), syntax, before);
  }, '');
}

function keysBelow(config: Config, prefix: string): Keys {
  return Object.fromEntries(config.entries(prefix).map(([key, value]) => [key.slice(prefix.length + 1), value]));
}

/** Adds the template's sources, and gives its rules the numbers that those have got. */
function addSources({ plan, id }: AppSite, lines: Config): void {
  const ids = new Map<string, string>();
  for (const number of lines.keys('source')) {
    const keys = keysBelow(lines, `source!${number}`);
    // Left alone, a command with no variable of its own would get the admin's, its password included.
    const isolation = keys.type === 'interpreter' ? { env_inherited: false } : {};
    ids.set(number, addSource(plan, { ...isolation, ...keys, nick: `${id} (${number})` }));
  }
  for (const [key, value] of lines.entries(SITE)) {
    if (fieldAt(lines, key)?.meta.references !== 'source') continue;
    lines.set(key, ids.get(value) ?? refuse('', `The template names the source ${value}, which it does not define.`));
  }
}

function addSite(site: AppSite, lines: Config): void {
  for (const [key, folder] of lines.entries(SITE)) {
    if (/^vserver!1(?:!rule!\d+)?!document_root$/i.test(key)) lines.set(key, publicFolder(site, folder));
  }
  const indexFiles = lines.get(`${SITE}!directory_index`, '').split(',');
  addIndexFiles(site, ...indexFiles.flatMap((name) => name.trim() || []));

  const rules = enabledRules(lines, `${SITE}!rule`);
  const fallback = rules.find((each) => each.isDefault);
  if (rules.length === 0) refuse('', 'The template has no rule.');
  if (fallback && fallback !== rules.at(-1)) refuse('', "The template's default rule must have the lowest number.");
  if (!site.isNewSite) checkOwnGuards(site, rules);
  const root = fallback?.get('document_root') ?? lines.get(`${SITE}!document_root`);
  mount(site, {
    root: root ?? emptyRoot(site),
    rules: rules.flatMap((each) => [...hiding(site, each), ...(each === fallback ? [] : [confined(site, each)])]),
    // Without a handler, the rest of a directory would be left to whatever the site does with its own files.
    rest: {
      ...(fallback?.handler ? {} : refusal(404)),
      ...without(fallback?.keys, /^(?:match|document_root)(?:!|$)/i),
    },
  });
  const settings = Object.entries(keysBelow(lines, SITE)).filter(([key]) => NEW_SITE_ONLY.test(key));
  site.plan.set(site.siteKey, Object.fromEntries(settings));
}

/** In another's site, a rule matches only inside its directory, and is not final, so the site's restrictions apply. */
function confined({ directory, isNewSite }: AppSite, own: SiteRule): Keys {
  if (isNewSite) return own.keys;
  const isInside = own.scopes.every((scope) => isWithin(scope, directory));
  const match = isInside ? own.part('match') : inside(directory, own.part('match'));
  return { ...below('match', match), 'match!final': false, ...without(own.keys, /^match(?:!|$)/i) };
}

/** The refusal that goes just above a rule which sends files, so that a higher one can still run the scripts. */
function hiding({ directory }: AppSite, sender: SiteRule): Keys[] {
  if (!FILE_HANDLERS.includes(sender.handler ?? '')) return [];
  const match = sender.isDefault ? NEVER_SENT : all(sender.part('match'), NEVER_SENT);
  const root = sender.looksOnDisk ? sender.get('document_root') : undefined;
  return [rule(inside(directory, match), { ...refusal(404), document_root: root })];
}

function without(keys: Keys | undefined, unwanted: RegExp): Keys {
  return Object.fromEntries(Object.entries(keys ?? {}).filter(([key]) => !unwanted.test(key)));
}
