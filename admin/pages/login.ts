import {
  type App,
  type Context,
  HTTPError,
  HTTPRedir,
  html,
  Notice,
  Page,
  Submitter,
  SubmitterButton,
  TextField,
  TextFieldPassword,
  ValidationError,
} from '../../ctk/index.ts';
import type { Login } from '../access/login.ts';
import { isApiPath } from '../api/index.ts';
import { brand, STYLES } from './frame.ts';

/** Publishes the login page, and puts every other route behind it. */
export function publishLogin(app: App, login: Login): void {
  app.guard(({ request, session }) => {
    if (request.path === '/login' || isApiPath(request.path) || session.get('isLoggedIn') === true) return true;
    if (request.method !== 'GET' || request.headers['hx-request']) {
      return new HTTPError(401, 'Your login has expired. Reload the page to log in again.');
    }
    const next = request.path + (request.query.size > 0 ? `?${request.query}` : '');
    return new HTTPRedir(next === '/' ? '/login' : `/login?${new URLSearchParams({ next })}`);
  });

  app.publish('^/login$', (context) => {
    const token = context.request.query.get('token');
    if (context.session.get('isLoggedIn')) return destination(context);
    // A program that only previews the link must not use it up.
    const isRedeemed = token && context.request.method === 'GET' && login.redeem(token);
    return isRedeemed ? admit(context) : loginPage(context, token !== null);
  });

  const submit = (context: Context): HTTPRedir => {
    const { request, post } = context;
    const verdict = login.attempt(request.ip, post.get('user', ''), post.get('password', ''));
    if (verdict === 'too-many')
      throw new ValidationError({ password: 'Too many attempts. Wait a minute, then try again.' });
    if (verdict === 'wrong') throw new ValidationError({ password: 'The user or the password is wrong.' });
    return admit(context);
  };
  app.publish('^/login$', submit, { method: 'POST' });

  const logOut = ({ session }: Context): HTTPRedir => {
    session.destroy();
    return new HTTPRedir('/login');
  };
  app.publish('^/logout$', logOut, { method: 'POST' });
}

function admit(context: Context): HTTPRedir {
  context.session.regenerate();
  context.session.set('isLoggedIn', true);
  return destination(context);
}

/** The page that was asked for before logging in, if it is one of ours. */
function destination({ request }: Context): HTTPRedir {
  const next = request.query.get('next') ?? '';
  return new HTTPRedir(/^(\/[\w~-]+)+(\?[\w%&=+.*-]+)?$/.test(next) ? next : '/', 303);
}

function loginPage({ request }: Context, hasSpentLink: boolean): Page {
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
    new SubmitterButton('Log in'),
  );
  return new Page({
    title: 'Log in · CTK Admin',
    styles: STYLES,
    layout: 'bare',
  }).add(html`<main class="login">${brand()}
    <div class="card"><h1>Log in</h1>
      ${hasSpentLink && new Notice('warning', 'That link has been used already. Log in with the password.')}${form}
    </div>
    <p class="ctk-help">The password is printed when the admin starts, unless <code>CTK_ADMIN_PASSWORD</code> sets it.</p>
  </main>`);
}
