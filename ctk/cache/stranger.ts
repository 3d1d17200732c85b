// A shared page is rendered for a stranger: a made-up request that holds nothing but what the page's key holds. So no
// user's data can be in it, whichever way the handler would have come by that.
import { Readable } from 'node:stream';
import { assetsIn } from '../app/assets.ts';
import type { Context } from '../app/context.ts';
import { Cookies } from '../app/cookies.ts';
import { toOutcome } from '../app/outcome.ts';
import { Post } from '../app/post.ts';
import { Rendering } from '../app/regions.ts';
import type { RequestInfo } from '../app/request.ts';
import { HTTPResponse } from '../app/responses.ts';
import { enterScope, IdSource, type Scope } from '../app/scope.ts';
import { Session, withSessionDefaults } from '../app/session.ts';
import { ValidationError } from '../app/validation.ts';
import { hasFlash } from '../flash/flash.ts';
import { useLanguage } from '../i18n/languages.ts';
import { REGION_HEADER } from '../protocol.ts';

/** All that the stranger has in common with the real request, beside its address. */
export interface Likeness {
  language: string;
  headers: Record<string, string | undefined>;
}

export interface SharedPage {
  headers: HTTPResponse['headers'];
  body: string | Uint8Array | undefined;
  /** The stranger's CSRF token, if the page has it. Each visitor's own takes its place. */
  token: string | undefined;
  /** The file names of the assets that it links to. */
  assets: string[];
}

/** Why an answer serves only the request that it was made for. */
export type Unshared = 'status' | 'stream' | 'form' | 'cookie' | 'session' | 'flash';

const NO_SESSIONS = withSessionDefaults({ store: { get: () => undefined, set() {}, delete() {} } });

function strangerFor({ context }: Scope, { headers }: Likeness): Context<unknown> {
  const { url, path, prefix, secure, query } = context.request;
  const request: RequestInfo = {
    ...{ method: 'GET', url, path, prefix, secure, query: new URLSearchParams(query), headers },
    ...{ ip: '', body: undefined, scgi: undefined },
  };
  const cookie = new Cookies(request);
  const { data, params, cfg } = context;
  return { data, params, cfg, request, cookie, post: new Post(), session: new Session(cookie, NO_SESSIONS) };
}

export function renderForStranger(
  real: Scope,
  likeness: Likeness,
  handler: (context: Context<unknown>) => unknown,
): Promise<SharedPage | Unshared> {
  const context = strangerFor(real, likeness);
  const token = context.session.csrfToken;
  let hasSigned = false;
  const scope: Scope = {
    context,
    rendering: new Rendering(likeness.headers[REGION_HEADER]),
    ids: new IdSource('ctk'),
    sign(text) {
      hasSigned = true;
      return real.sign(text);
    },
    site: real.site,
  };

  const render = async (): Promise<SharedPage | Unshared> => {
    useLanguage(likeness.language);
    const { status, headers, body } = await toOutcome(await handler(context), scope);
    if (body instanceof Readable) {
      body.destroy();
      return 'stream';
    }
    if (status !== 200) return 'status';
    // A form's signature is good for one session.
    if (hasSigned) return 'form';
    if (hasFlash(context)) return 'flash';
    if (context.session.isChanged) return 'session';
    if (headers['set-cookie'] || context.cookie.setCookieHeaders().length > 0) return 'cookie';
    const text = typeof body === 'string' ? body : '';
    return { headers, body, token: text.includes(token) ? token : undefined, assets: assetsIn(text) };
  };
  return enterScope(scope, render).catch((thrown) => {
    if (thrown instanceof HTTPResponse || thrown instanceof ValidationError) return 'status';
    throw thrown;
  });
}
