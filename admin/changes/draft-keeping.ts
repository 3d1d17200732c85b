import type { App } from '../../ctk/index.ts';
import { isApiPath } from '../api/index.ts';
import type { Draft } from './draft.ts';
import { authorOf } from './draft-authors.ts';

/** Takes up the stored draft. After each post, and before its answer is sent, stores it and notes who edited it. */
export function keepDraft(app: App, draft: Draft): void {
  draft.open();
  app.around((context, handle) => {
    const { method, path } = context.request;
    if (method === 'GET' || method === 'HEAD' || isApiPath(path) || /^\/log(in|out)$/.test(path)) return handle();
    const record = (): void => draft.record(authorOf(context));
    try {
      const result = handle();
      return result instanceof Promise ? result.finally(record) : result;
    } finally {
      // At once, since another operator's post may come before a promise is settled.
      record();
    }
  });
}
