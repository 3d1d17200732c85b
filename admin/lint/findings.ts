import { type Config, type Content, html, Icon, Link } from '../../ctk/index.ts';
import { type LintFinding, lintConfig } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { count } from '../pages/parts.ts';
import { grouped } from './groups.ts';
import { findingList } from './list.ts';

const MOST_SHOWN = 20;

/** For the review: what lint finds in the draft and not in the saved file, and how much it finds in both. */
export async function newFindings(draft: Draft): Promise<Content> {
  const current = await identified(draft.config);
  if (current.length === 0) return undefined;
  const saved = draft.config.hasChanged() ? await identified(draft.saved()) : current;

  const unmatched = new Map<string, number>();
  for (const { identity } of saved) unmatched.set(identity, (unmatched.get(identity) ?? 0) + 1);
  const added = current.filter(({ identity }) => {
    const left = unmatched.get(identity) ?? 0;
    unmatched.set(identity, left - 1);
    return left <= 0;
  });
  const olderCount = current.length - added.length;
  const older =
    olderCount > 0 &&
    html`<p class="findings-older">${new Link('/lint', `Lint has ${count(olderCount, 'older finding')}`)}, which the saved file has too.</p>`;
  if (added.length === 0) return older;
  const ordered = grouped(added).flatMap(({ findings }) => findings);
  return html`<section class="card finding-group warning" id="new-findings">
    <h2>${new Icon('list-checks')}These changes add ${count(added.length, 'lint finding')}</h2>
    ${findingList(draft, ordered, MOST_SHOWN)}${older}</section>`;
}

/** Leaves out what `checkConfig` reports, which the review lists itself. */
async function identified(config: Config): Promise<(LintFinding & { identity: string })[]> {
  const findings = await lintConfig(config, { hostChecks: false });
  return findings
    .filter(({ check }) => check !== 'config' && check !== 'missing-root')
    .map((finding) => ({ ...finding, identity: identityOf(config, finding) }));
}

/** Has no entry's number in it, since moving a rule or a site renumbers others. */
function identityOf(config: Config, { check, key, reason }: LintFinding): string {
  const [, site = '', rule] = /^(vserver!\d+)((?:!user_dir)?!rule!\d+)?/i.exec(key) ?? [];
  const match = rule ? config.entries(`${site}${rule}!match`).map(([, value]) => value) : [];
  const words = `${key} ${reason}`.replace(/(rule |!)\d+/g, '$1');
  return JSON.stringify([check, config.get(`${site}!nick`), match.sort(), words]);
}
