// Forms of cherokee.conf from before 1.2. Most old files have no version, so each form is known by its shape.
import type { Config, ConfigProblem } from '../../../ctk/config/index.ts';
import { Editor } from './editor.ts';
import { moveEncodersToRules } from './encoders.ts';
import { numberRules } from './rule-list.ts';
import { upgradeRule } from './rules.ts';
import { upgradeServer } from './server.ts';
import { numberSites, upgradeSite } from './sites.ts';
import { upgradeByVersion } from './versions.ts';

/** The configuration itself if it has no old form; otherwise a rewritten copy, with a warning for each kind. */
export function inCurrentForm(written: Config): { config: Config; warnings: ConfigProblem[] } {
  const editor = new Editor(written, { inPlace: false });
  rewriteOldForms(editor);
  return { config: editor.config, warnings: editor.warnings };
}

/**
 * Rewrites a configuration in the form of Cherokee 1.2.104, and returns a note on each kind of change. Nothing is saved.
 *
 * @example
 * const config = Config.load('old.conf');
 * if (upgradeConfig(config).length > 0) config.save();
 */
export function upgradeConfig(config: Config): ConfigProblem[] {
  const editor = new Editor(config, { inPlace: true });
  upgradeByVersion(editor, rewriteOldForms(editor));
  return editor.warnings.map(({ fix: _, ...note }) => note);
}

/** Returns the keys of the rules. */
function rewriteOldForms(editor: Editor): string[] {
  upgradeServer(editor);
  numberSites(editor);
  const rules = editor.children('vserver').flatMap((site) => {
    upgradeSite(editor, site);
    return [site, `${site}!user_dir`].flatMap((owner) => {
      numberRules(editor, owner);
      const keys = editor.children(`${owner}!rule`);
      for (const rule of keys) upgradeRule(editor, rule, site);
      return keys;
    });
  });
  moveEncodersToRules(editor);
  const isUsed = (): boolean =>
    editor.config.entries('vserver').some(([key, id]) => id === 'None' && key.includes('!source!'));
  if (editor.config.has('source!None') && !isUsed())
    editor.drop('source!None', 'The source "None" was left by a fault in an old admin.');
  return rules;
}
