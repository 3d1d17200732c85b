import { Button, type Config, type Content, type Html, html, JS } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { numbersOf } from '../changes/draft-lists.ts';
import type { Clash, Side } from '../changes/draft-merge.ts';
import { childKey } from '../changes/draft-tree.ts';
import { parentOf } from '../forms/schema.ts';
import { folded, isListedDownwards } from './sentences.ts';
import {
  capitalized,
  entryName,
  keysBelow,
  labelOf,
  nounOf,
  ownerOf,
  summaryOf,
  titleOf,
  valueWords,
} from './words.ts';

const MOST_SHOWN = 100;
const MOST_IN_ORDER = 12;

const REASONS: Record<Clash['kind'], string> = {
  value: 'Both changed it, or its options.',
  deleted: 'One deleted it, and the other edited it.',
  replaced:
    'One renamed or replaced it, and the other edited it. "Keep mine" makes the draft\'s edits to the file\'s entry.',
  added: 'Both added it, with different settings.',
  order: 'Both reordered it.',
  layout: 'Both changed comments or includes. The settings are merged whichever you choose.',
  whole: "The draft's lines cannot be carried over. Whichever you choose replaces the other, whole.",
};

/** Each clash between the draft and the files, with a button for each version. */
export function clashList(draft: Draft): Content {
  const clashes = draft.clashes();
  if (clashes.length === 0) return undefined;
  const configs = { mine: draft.config, theirs: draft.saved() };
  const items = clashes.slice(0, MOST_SHOWN).map((clash) => {
    const named = clash.mine.settings.isEmpty ? 'theirs' : 'mine';
    const heading = headingOf(clash, configs[named], clash[named].key);
    const version = (side: Side, label: string, caption: string): Html => {
      const button = new Button(caption, { id: `${side}-${clash.id}`, 'aria-label': `${caption}: ${heading}` });
      return html`<div><h4>${label}</h4><div>${describe(clash, side, configs[side])}</div>
        ${button.bind('click', JS.ajax('/changes/settle', { clash: clash.id, side }))}</div>`;
    };
    return html`<li><h3>${heading}</h3><p>${REASONS[clash.kind]}</p>
      <div class="versions">${version('mine', 'In the draft', 'Keep mine')}${version('theirs', 'In the file', 'Take theirs')}</div></li>`;
  });
  const rest = clashes.length > MOST_SHOWN && html`<p>And ${clashes.length - MOST_SHOWN} more.</p>`;
  return html`<section class="card clashes"><h2>Clashes with the file</h2><ul>${items}</ul>${rest}</section>`;
}

function headingOf({ kind }: Clash, config: Config, key: string): string {
  if (kind === 'layout' || kind === 'whole') return kind === 'layout' ? 'Comments and includes' : 'The whole draft';
  if (kind === 'value' || kind === 'order') return `${titleOf(config, ownerOf(key))}: ${labelOf(config, key)}`;
  return `${titleOf(config, ownerOf(parentOf(key)))}: ${capitalized(nounOf(config, key))} ${entryName(config, key)}`;
}

function describe(clash: Clash, side: Side, config: Config): Content {
  const { key, settings } = clash[side];
  if (!key) return side === 'mine' ? "The draft's lines" : "The file's lines";
  if (clash.kind === 'order') {
    const listed = isListedDownwards(key) ? numbersOf(settings).reverse() : numbersOf(settings);
    const names = listed.slice(0, MOST_IN_ORDER).map((name) => entryName(config, childKey(key, name)));
    return [...names, ...(listed.length > names.length ? ['…'] : [])].join(', ');
  }
  if (settings.isEmpty && clash.kind !== 'value') return html`<b>Deleted</b>`;
  return [
    html`<b>${clash.kind === 'value' ? summaryOf(config, key) : entryName(config, key)}</b>`,
    folded(keysBelow(key, settings), (each) => html`${labelOf(config, each, key)}: <b>${valueWords(config, each)}</b>`),
  ];
}
