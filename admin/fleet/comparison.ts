// The page that compares the draft with what the fleet serves, for when the saved file does not tell that.
import {
  type App,
  Button,
  Config,
  type Content,
  HTTPError,
  HTTPRedir,
  html,
  Icon,
  JS,
  Link,
  Notice,
  z,
} from '../../ctk/index.ts';
import { type Fleet, liveConfig } from '../../server/index.ts';
import { suggestNote } from '../changes/apply.ts';
import { changesBetween } from '../changes/difference.ts';
import type { Draft } from '../changes/draft.ts';
import { or503, orError } from '../nodes/reach.ts';
import type { Frame } from '../pages/frame.ts';
import { card, emptyState } from '../pages/parts.ts';
import { changeList } from '../review/comparison.ts';
import { unlessRollingOut } from './rollout.ts';
import { COMPARISON_URL } from './standing.ts';

export function publishComparison(app: App, frame: Frame, fleet: Fleet): void {
  const { draft } = frame;
  app.publish(`^${COMPARISON_URL}$`, async () =>
    frame.page({
      title: 'Compare with the fleet',
      crumbs: [{ href: '/changes', title: 'Review and save' }],
      intro: 'What a rollout of the draft would change on the nodes.',
      help: 'fleet',
      body: await difference(draft, fleet),
    }),
  );
  app.publish(
    `^${COMPARISON_URL}/take$`,
    ({ data }) => unlessRollingOut(draft, () => take(draft, fleet, data.digest)),
    {
      validation: z.object({ digest: z.string() }),
    },
  );
}

async function difference(draft: Draft, fleet: Fleet): Promise<Content> {
  const served = await orError(liveConfig(fleet));
  if (served instanceof Error) return new Notice('error', served.message);
  if (!served) return card(undefined, emptyState('server-off', 'No revision yet', 'Nothing has been rolled out.'));
  const drafted = settingsOnly(draft.config);
  const changes = changesBetween(served, drafted).filter(({ kind }) => kind !== 'layout');
  if (changes.length === 0) {
    return card(undefined, emptyState('equal', 'No difference', 'The draft has the settings that the fleet serves.'));
  }
  const take = new Button("Take the fleet's settings into the draft", { id: 'take', icon: 'download' });
  take.bind('click', JS.ajax(`${COMPARISON_URL}/take`, { digest: fleet.digestOf(served) }));
  return [
    html`<div class="card apply">${new Link('/changes', [new Icon('check'), 'Go on to roll out'], { variant: 'default' })}${!draft.hasChanges() && take}</div>`,
    changeList(changes, { before: served, after: drafted }),
  ];
}

/** A revision has no comments and no includes, which would all show as changes. */
function settingsOnly(config: Config): Config {
  const lines = config.entries().map(([key, value]) => `${key} = ${value}\n`);
  return Config.parse(lines.join(''));
}

/** Key by key, so that the file keeps its comments and includes. */
async function take(draft: Draft, fleet: Fleet, digest: string): Promise<HTTPRedir> {
  const served = await or503(liveConfig(fleet));
  if (!served || fleet.digestOf(served) !== digest || draft.hasChanges()) {
    throw new HTTPError(409, 'The fleet or the draft has changed since you opened the page. Reload it.');
  }
  const [{ config }, wanted] = [draft, new Map(served.entries())];
  for (const [key] of config.entries()) if (!wanted.has(key)) config.pop(key);
  for (const [key, value] of wanted) if (config.get(key) !== value) config.set(key, value);
  suggestNote(draft, 'Took the settings that the fleet was serving');
  return new HTTPRedir('/changes');
}
