import { COMMAND_FIELD } from '../../protocol.ts';
import { addressOf, sourceOf } from '../address.ts';
import { all, fire } from '../dom.ts';
import { pathTo, refresh } from '../regions.ts';
import { showFailure } from '../status.ts';
import { obey, post } from '../transport.ts';

const POLL_MS = 1000;

/** The state that the page has been told of, by the Downloader's id. */
const told = new Map<string, string>();
/** The Downloaders with a poll on its way. */
const polled = new WeakSet<EventTarget>();

export function watchDownloads(): void {
  for (const { parentElement, dataset } of all(document, '[data-ctk-download]')) {
    const [region, text] = [parentElement as HTMLElement, dataset.ctkDownload as string];
    const [state, before] = [JSON.parse(text), told.get(region.id)];
    const isRunning = state.status === 'downloading';
    told.set(region.id, text);
    if (before && before !== text && state.status !== 'init') fire(region, isRunning ? 'update' : state.status, state);
    if (!isRunning || polled.has(region)) continue;
    polled.add(region);
    setTimeout(() => {
      polled.delete(region);
      if (region.isConnected) refresh(region);
    }, POLL_MS);
  }
}

// The server's side of this is ctk/app/commands.ts.
addEventListener('ctk_command', async (event) => {
  const region = event.target as HTMLElement;
  const body = new URLSearchParams({ [COMMAND_FIELD]: `${(event as CustomEvent).detail} ${pathTo(region)}` });
  const answer = await post(addressOf(region).href, body, sourceOf(region)?.headers);
  obey(answer);
  if (answer.redirect) return;
  if (answer.message) return showFailure(answer.message);
  refresh(region);
});
