import type { Params } from '../../app/context.ts';
import { Cookies } from '../../app/cookies.ts';
import { Post } from '../../app/post.ts';
import { Rendering } from '../../app/regions.ts';
import type { RequestInfo } from '../../app/request.ts';
import { cfg, currentScope, enterScope, IdSource, type Scope } from '../../app/scope.ts';
import { Session, withSessionDefaults } from '../../app/session.ts';
import type { Content } from '../html.ts';

/** Stands in for a request: a first visit to `/`. Regions need one to be waited for. */
function scopeOutsideRequests(): Omit<Scope, 'rendering'> {
  const request: RequestInfo = {
    method: 'GET',
    url: '/',
    path: '/',
    prefix: '',
    query: new URLSearchParams(),
    headers: {},
    ip: '',
    secure: false,
    body: undefined,
    scgi: undefined,
  };
  const cookie = new Cookies(request);
  const session = new Session(cookie, withSessionDefaults(undefined));
  return {
    context: { data: undefined, params: [] as unknown as Params, request, post: new Post(), cookie, session, cfg },
    ids: new IdSource('ctk'),
    sign(): never {
      throw new Error('A form is signed for one visitor, so it can only be rendered while a request is being handled.');
    },
  };
}

/**
 * The markup of any content, with its async regions filled in. It works outside a request too, except for forms.
 *
 * @example const markup = await renderToString(new Notice('success', 'Saved'));
 */
export async function renderToString(content: Content): Promise<string> {
  // A pass of its own, so that the page around the call loses no region, field or unique block to it.
  const rendering = new Rendering();
  const scope = { ...(currentScope() ?? scopeOutsideRequests()), rendering, form: undefined };
  return (await enterScope(scope, () => rendering.finish(content))) ?? '';
}
