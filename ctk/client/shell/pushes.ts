// Keeps one connection to each channel that the page's regions listen to.
import { all } from '../dom.ts';
import { requestHeaders } from '../transport.ts';
import { update } from './polling.ts';

/** Several heartbeats. A connection can die without a word, as when a laptop sleeps. */
const SILENCE_MS = 15_000;
const MAX_RETRY_MS = 15_000;

/** How to close each connection, by its URL. */
const connections = new Map<string, () => void>();

function subscriptions(): { region: HTMLElement; path: string; topic: string }[] {
  return all(document, '[data-ctk-topics]').flatMap((region) => {
    const pairs: [string, string][] = JSON.parse(region.dataset.ctkTopics ?? '');
    return pairs.map(([path, topic]) => ({ region, path, topic }));
  });
}

function updateRegions(channel: string, topics?: string[]): void {
  const told = subscriptions().filter(({ path, topic }) => path === channel && (topics?.includes(topic) ?? true));
  for (const region of new Set(told.map(({ region }) => region))) update(region);
}

/** Not an EventSource, which gives up for good on an error status, and follows a redirection to the login page. */
async function readEvents(url: string, signal: AbortSignal, hear: (topics: string[]) => void): Promise<void> {
  const { body, headers } = await fetch(url, { signal, headers: requestHeaders() });
  if (!body || !headers.get('content-type')?.startsWith('text/event-stream')) return;
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const events = (rest + piece.value).split('\n\n');
    rest = events.pop() ?? '';
    for (const event of events) hear(JSON.parse(event.slice('data:'.length)));
  }
}

async function connect(url: string, channel: string, failures = 0): Promise<void> {
  const request = new AbortController();
  const abort = (): void => request.abort();
  let timer = setTimeout(abort, SILENCE_MS);
  const close = (): void => {
    abort();
    clearTimeout(timer);
  };
  connections.set(url, close);
  await readEvents(url, request.signal, (topics) => {
    failures = 0;
    clearTimeout(timer);
    timer = setTimeout(abort, SILENCE_MS);
    updateRegions(channel, topics);
  }).catch(() => {});
  close();
  if (connections.get(url) !== close) return;

  // A refresh says what is wrong, or leads to the login. If only the channel is refused, it keeps the page current.
  if (failures > 1) updateRegions(channel);
  // The spread keeps all the pages from coming back at once.
  const delay = Math.min(1000 * 2 ** failures, MAX_RETRY_MS) * (0.5 + Math.random() / 2);
  timer = setTimeout(connect, delay, url, channel, failures + 1);
}

export function setUpPushes(): void {
  // A browser opens only six connections to an HTTP/1.1 site, so a hidden tab gives its own back.
  const listening = document.hidden ? [] : subscriptions();
  const wanted = new Map<string, string>();
  for (const channel of new Set(listening.map(({ path }) => path))) {
    const topics = new Set(listening.filter(({ path }) => path === channel).map(({ topic }) => topic));
    wanted.set(`${channel}?${new URLSearchParams([...topics].sort().map((topic) => ['topic', topic]))}`, channel);
  }
  for (const [url, close] of connections) if (!wanted.has(url) && connections.delete(url)) close();
  for (const [url, channel] of wanted) if (!connections.has(url)) void connect(url, channel);
}

document.addEventListener('visibilitychange', setUpPushes);
