import type { App } from '../../ctk/index.ts';
import type { Frame } from '../pages/frame.ts';

/** Lazy, since searching the manual loads the Markdown library. */
const screens = (): Promise<typeof import('./screens.ts')> => import('./screens.ts');

export function publishSearch(app: App, frame: Frame): void {
  app.publish('^/search$', async ({ request }) =>
    frame.page((await screens()).searchScreen(frame.draft, request.query)),
  );
  app.publish('^/search/where$', async ({ request }) =>
    frame.page((await screens()).whereScreen(frame.draft, request.query)),
  );
}
