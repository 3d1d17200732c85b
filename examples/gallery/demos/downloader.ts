import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { type App, Button, type Context, DownloadEntry, Downloader, JS } from 'ctk-run';

export const about = 'The server fetches a file, and the page shows how far it has come.';

// Stands in for a slow mirror, on this machine.
const mirror = createServer(async (_request, response) => {
  response.setHeader('content-length', 2_000_000);
  for (let part = 0; part < 40 && !response.destroyed; part++) response.write(await sleep(150, Buffer.alloc(50_000)));
  response.end();
});
await once(mirror.listen(0, '127.0.0.1').unref(), 'listening');
const url = `http://127.0.0.1:${(mirror.address() as AddressInfo).port}/themes.zip`;

export function routes(app: App) {
  app.publish(
    '^/demo/downloader/forget$',
    ({ session }) => new DownloadEntry(url, { owner: session.csrfToken }).remove(),
    {
      method: 'POST',
    },
  );
}

export default ({ session }: Context) => [
  new Downloader('themes', url, { label: 'themes.zip', owner: session.csrfToken }),
  new Button('Start over', { variant: 'quiet' }).bind('click', JS.ajax('/demo/downloader/forget'), JS.reloadURL()),
];
