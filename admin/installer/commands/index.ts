import { type App, HTTPError } from '../../../ctk/index.ts';
import type { Frame } from '../../pages/frame.ts';
import { Installation } from '../journal/installation.ts';

/** What the Cancel button of a `CommandProgress` posts to. Whoever awaits the commands then rolls back. */
export function publishCommands(app: App, { draft }: Frame): void {
  app.publish(
    '^/apps/commands/(?<id>[^/]+)/cancel$',
    ({ params }) => {
      const installation = Installation.open(draft.file, params.id ?? '');
      if (installation?.progress?.status !== 'running') return new HTTPError(409, 'No command is running.');
      installation.cancel();
      return { ret: 'ok' };
    },
    { method: 'POST' },
  );
}
