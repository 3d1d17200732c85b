import {
  type App,
  type Content,
  type Context,
  HTTPError,
  HTTPRedir,
  html,
  Link,
  Notice,
  Page,
  Submitter,
  SubmitterButton,
  TextField,
  TextFieldPassword,
  ValidationError,
} from '../../ctk/index.ts';
import type { Login } from '../access/login.ts';
import { TotpStoreError } from '../access/totp-store.ts';
import { isApiPath } from '../api/index.ts';
import { brand, STYLES } from './frame.ts';

export const TOO_MANY = 'Too many attempts. Wait a minute, then try again.';

/** Publishes the login page, and puts every other route behind it. */
export function publishLogin(app: App, login: Login): void {
  const isLoggedIn = ({ session }: Context): boolean => session.get('era') === failingClosed(() => login.era());
  const admit = (context: Context): HTTPRedir => {
    startSession(context, login);
    return destination(context);
  };

  app.guard((context) => {
    const { request } = context;
    if (isApiPath(request.path) || isLoggedIn(context) || request.path === '/login') return true;
    if (request.method !== 'GET' || request.headers['hx-request']) {
      return new HTTPError(401, 'Your login has expired. Reload the page to log in again.');
    }
    const next = request.path + (request.query.size > 0 ? `?${request.query}` : '');
    return new HTTPRedir(next === '/' ? '/login' : `/login?${new URLSearchParams({ next })}`);
  });

  app.publish('^/login$', (context) => {
    const token = context.request.query.get('token');
    if (isLoggedIn(context)) return destination(context);
    // A program that only previews the link must not use it up.
    const isRedeemed = token && context.request.method === 'GET' && login.redeem(token);
    return isRedeemed ? admit(context) : loginPage(context, token !== null, login.needsCode());
  });

  const submit = (context: Context): HTTPRedir => {
    const { request, post } = context;
    const [user, password, code] = [post.get('user', ''), post.get('password', ''), post.get('code', '')];
    const verdict = failingClosed(() => login.attempt(request.ip, user, password, code));
    if (verdict === 'accepted') return admit(context);
    if (verdict === 'too-many') throw new ValidationError({ password: TOO_MANY });
    if (!login.needsCode()) throw new ValidationError({ password: 'The user or the password is wrong.' });
    throw new ValidationError({ code: 'The user, the password or the code is wrong. A code works once.' });
  };
  app.publish('^/login$', submit, { method: 'POST' });

  const logOut = ({ session }: Context): HTTPRedir => {
    session.destroy();
    return new HTTPRedir('/login');
  };
  app.publish('^/logout$', logOut, { method: 'POST' });
}

/** Nothing of an earlier session carries over, such as a key that it was offered. */
export function startSession({ session }: Context, login: Login): void {
  session.destroy();
  session.set('era', login.era());
}

export function codeField(): Content {
  return new TextField({
    name: 'code',
    label: 'Code',
    required: true,
    inputmode: 'numeric',
    autocomplete: 'one-time-code',
    placeholder: '6 digits from your app',
  });
}

/** The file's path and its fault are not for someone who has not logged in. */
function failingClosed<T>(step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof TotpStoreError)) throw error;
    throw new HTTPError(
      503,
      "Nobody can log in: the second factor's file, totp.json, cannot be read or written. Repair it, or run ctk-admin --reset-totp.",
    );
  }
}

/** The page that was asked for before logging in, if it is one of ours. */
function destination({ request }: Context): HTTPRedir {
  const next = request.query.get('next') ?? '';
  return new HTTPRedir(/^(\/[\w~-]+)+(\?[\w%&=+.*-]+)?$/.test(next) ? next : '/', 303);
}

function loginPage({ request }: Context, hasLink: boolean, needsCode: boolean): Page {
  const linkFault = needsCode
    ? 'A link cannot log in while the second factor is on.'
    : 'That link has been used already. Log in with the password.';
  const action = `/login?${new URLSearchParams({ next: request.query.get('next') ?? '' })}`;
  const form = new Submitter(action, { auto: false, 'data-ctk-unguarded': true }).add(
    new TextField({ name: 'user', label: 'User', value: 'admin', required: true, autocomplete: 'username' }),
    new TextFieldPassword({
      name: 'password',
      label: 'Password',
      required: true,
      autofocus: true,
      autocomplete: 'current-password',
    }),
    needsCode && codeField(),
    new SubmitterButton('Log in'),
  );
  return new Page({
    title: 'Log in · CTK Admin',
    styles: STYLES,
    layout: 'bare',
  }).add(html`<main class="login">${brand()}
    <div class="card"><h1>Log in</h1>
      ${hasLink && new Notice('warning', linkFault)}${form}
    </div>
    <p class="ctk-help">The password is printed when the admin starts, unless <code>CTK_ADMIN_PASSWORD</code> sets it.</p>
    <p class="ctk-help">${new Link('/account', needsCode ? 'Log in and manage the second factor' : 'Log in and set up a second factor')}</p>
  </main>`);
}
