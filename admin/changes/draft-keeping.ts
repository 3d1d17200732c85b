import type { App, Context } from '../../ctk/index.ts';
import type { Draft } from './draft.ts';
import { authorOf } from './draft-authors.ts';

type Handle = (context: Context<unknown>) => unknown;

/**
 * Stores the draft, and notes who edited it, after each post to a route that is published from now on and before the
 * answer is sent. The toolkit has no hook there, so this wraps the handlers.
 */
export function keepDraft(app: App, draft: Draft): void {
  const recording =
    (handle: Handle): Handle =>
    (context) => {
      if (context.request.method === 'GET' || context.request.method === 'HEAD') return handle(context);
      const record = (): void => draft.record(authorOf(context));
      try {
        const result = handle(context);
        return result instanceof Promise ? result.finally(record) : result;
      } finally {
        // At once, since another operator's post may come before a promise is settled.
        record();
      }
    };

  const [publish, stop] = [app.publish.bind(app), app.stop.bind(app)];
  app.publish = (pattern, handler, options) =>
    publish(pattern, recording(handler as Handle) as typeof handler, options);
  app.stop = () => stop().finally(() => draft.store?.close());
  draft.open();
}
