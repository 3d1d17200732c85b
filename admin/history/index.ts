import { type App, ConfigError, type Context, HTTPError, HTTPRedir, z } from '../../ctk/index.ts';
import { finishInterruptedApply } from '../changes/apply.ts';
import type { Frame, Screen } from '../pages/frame.ts';
import { compareScreen, importScreen, listScreen, revisionScreen } from './screens.ts';
import { exportFiles, importFile, importText, MAX_IMPORT_BYTES, restore } from './transfer.ts';

export function publishHistory(app: App, frame: Frame): void {
  const { draft } = frame;
  const recovered = finishInterruptedApply(draft);
  /** Says why the history or the configuration cannot be read, where the toolkit would only log it. */
  const explained =
    <C, T>(handle: (context: C) => T | Promise<T>) =>
    async (context: C): Promise<T> => {
      await recovered;
      try {
        return await handle(context);
      } catch (error) {
        throw error instanceof ConfigError ? new HTTPError(500, error.message) : error;
      }
    };
  const page = (pattern: string, build: (context: Context) => Screen): void =>
    void app.publish(
      pattern,
      explained((context: Context) => frame.page({ help: 'admin/history', ...build(context) })),
    );

  page('^/history$', () => listScreen(draft));
  page('^/history/(\\d+)$', ({ params }) => revisionScreen(draft, params[0] ?? ''));
  page('^/history/compare$', ({ request }) => compareScreen(draft, request.query));
  page('^/history/import$', () => importScreen(draft));

  app.publish('^/history/compare$', ({ data }) => new HTTPRedir(`/history/compare?${new URLSearchParams(data)}`), {
    validation: z.object({ from: z.string(), to: z.string() }),
  });
  app.publish(
    '^/history/(\\d+|present)/export$',
    explained(({ params }: Context) => exportFiles(draft, params[0] ?? '')),
  );
  app.publish(
    '^/history/(\\d+)/restore$',
    explained((context: Context) => restore(draft, context)),
    { method: 'POST' },
  );
  app.publish(
    '^/history/import$',
    explained((context: Context) => importText(draft, context)),
    { method: 'POST' },
  );
  app.publish('^/history/upload$', (context) => explained(() => importFile(draft, context, context.file))(context), {
    upload: { maxBytes: MAX_IMPORT_BYTES },
  });
}
