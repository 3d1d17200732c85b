// Compression used to be set for the whole server, by file extension.
import type { Config } from '../../../ctk/config/index.ts';
import { type Editor, lastPart } from './editor.ts';

const STEP = 10;

interface OldEncoder {
  name: string;
  listed: string[];
  /** Without an extension, for files of any other kind. */
  applies(extension?: string): boolean;
}

/** Puts non-final rules above each site's own. Each names every encoder, since those of several rules do not merge. */
export function moveEncodersToRules(editor: Editor): void {
  if (!editor.config.has('server!encoder')) return;
  const config = editor.found('server!encoder', 'Compression is now set by rules.');
  const encoders = editor.children('server!encoder').map((key) => readEncoder(config, key));
  config.pop('server!encoder');

  const linesFor = (extension?: string): string =>
    encoders.map(({ name, applies }) => `encoder!${name} = ${applies(extension) ? 'allow' : 'forbid'}`).join('\n');
  const groups = new Map<string, string[]>();
  for (const extension of new Set(encoders.flatMap(({ listed }) => listed))) {
    const lines = linesFor(extension);
    if (lines !== linesFor()) groups.set(lines, [...(groups.get(lines) ?? []), extension]);
  }
  const rules = [...groups].map(
    ([lines, extensions]) => `match = extensions\nmatch!extensions = ${extensions}\n${lines}`,
  );
  if (encoders.some(({ applies }) => applies())) rules.unshift(`match = default\n${linesFor()}`);

  for (const site of editor.children('vserver')) {
    for (const lines of rules) {
      const rule = config.nextEntryPrefix(`${site}!rule`, STEP);
      config.applyChunk(`${lines}\nmatch!final = 0`.replace(/^/gm, () => `${rule}!`));
    }
  }
}

function readEncoder(config: Config, key: string): OldEncoder {
  const list = (name: string): string[] =>
    config
      .get(`${key}!${name}`, '')
      .split(',')
      .flatMap((item) => item.trim() || []);
  const [allowed, denied, type] = [list('allow'), list('deny'), config.get(`${key}!type`)];
  const appliesToOthers =
    type === 'default_allow' || (type !== 'default_deny' && allowed.length === 0 && denied.length > 0);
  return {
    name: lastPart(key),
    listed: [...allowed, ...denied],
    applies(extension = '') {
      if (allowed.includes(extension)) return type === 'deny_allow' || !denied.includes(extension);
      return appliesToOthers && !denied.includes(extension);
    },
  };
}
