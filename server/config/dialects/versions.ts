// Steps that depend on `config!version`. They change what a file does, so only an upgrade that was asked for takes them.
import type { Editor } from './editor.ts';

const CURRENT_VERSION = '001002104';
const ASSUMED_VERSION = 99_028;
/** One release stamped 0.99.25 wrongly. */
const MISSTAMPS = new Map([[990_250, 99_025]]);

export function upgradeByVersion(editor: Editor, rules: readonly string[]): void {
  const stamp = Number(editor.config.get('config!version')) || ASSUMED_VERSION;
  const version = MISSTAMPS.get(stamp) ?? stamp;
  const get = (key: string): string => editor.config.get(key, '');

  if (version < 99_045) {
    const icon = 'icons!suffix!package.png';
    const suffixes = get(icon).split(',');
    const kept = suffixes.filter((suffix) => suffix !== 'Z');
    if (kept.length < suffixes.length)
      editor.found(icon, 'Suffixes now ignore case, so "Z" is dropped.').set(icon, kept.join(','));
  }
  for (const rule of rules) {
    const [match, check] = [`${rule}!match`, `${rule}!match!check_local_file`];
    if (version < 1_000_007 && get(match) === 'extensions' && get(`${match}!extensions`) === 'php' && !get(check)) {
      editor.found(match, 'A rule for PHP now matches only files that exist.').set(check, 1);
    }
    const servesIcons =
      get(`${match}!directory`) === '/icons' && /share\/cherokee\/icons\/?$/.test(get(`${rule}!document_root`));
    if (version < 1_002_103 && get(match) === 'directory' && servesIcons) {
      editor
        .found(match, 'The icons have moved from /icons to /cherokee_icons.')
        .set(`${match}!directory`, '/cherokee_icons');
    }
  }
  if (version < Number(CURRENT_VERSION)) editor.config.set('config!version', CURRENT_VERSION);
}
