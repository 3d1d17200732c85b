import { parseFlag } from '../../../ctk/config/index.ts';
import { type Editor, setUnlessSet } from './editor.ts';
import { upgradeHandler } from './handlers.ts';

export function upgradeRule(editor: Editor, rule: string, site: string): void {
  upgradeMatch(editor, `${rule}!match`);
  editor.drop(`${rule}!priority`, '"priority" has no effect: the number of a rule is its priority.');
  editor.rename(rule, 'directory_root', 'document_root');
  upgradeHandler(editor, `${rule}!handler`, site);

  const md5 = `${rule}!auth!use_md5_passwd`;
  const usesMd5 = parseFlag(editor.config.get(md5, ''));
  if (usesMd5 !== undefined) editor.drop(md5, '"use_md5_passwd" is now "hash = md5".');
  if (usesMd5) setUnlessSet(editor.config, `${rule}!auth!hash`, 'md5');

  for (const encoder of editor.children(`${rule}!encoder`)) {
    const value = editor.config.get(encoder);
    if (value !== '1' && value !== '0') continue;
    editor
      .found(encoder, 'An encoder is now "allow" for 1, and is left out for 0.')
      .set(encoder, value === '1' ? 'allow' : '');
  }
}

function upgradeMatch(editor: Editor, match: string): void {
  if (!editor.config.has(match)) return;
  // Under `match = header`, `type` is an option.
  const type = !editor.config.get(match) && editor.config.get(`${match}!type`);
  if (type) editor.found(`${match}!type`, '"match!type = T" is now "match = T".').set(match, type).pop(`${match}!type`);

  const method = editor.config.get(`${match}!method`, '');
  if (/^(baseline|version)_control$/i.test(method)) {
    editor
      .found(`${match}!method`, 'The names of methods now have hyphens.')
      .set(`${match}!method`, method.replace('_', '-'));
  }
  for (const side of ['left', 'right']) upgradeMatch(editor, `${match}!${side}`);
}
