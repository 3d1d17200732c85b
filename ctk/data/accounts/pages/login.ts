import { z } from 'zod';
import { request } from '../../../app/context.ts';
import { HTTPRedir } from '../../../app/responses.ts';
import { addressOf } from '../../../app/urls.ts';
import { ValidationError } from '../../../app/validation.ts';
import { _, N_ } from '../../../i18n/translate.ts';
import { Link } from '../../../widgets/button.ts';
import type { Content } from '../../../widgets/html.ts';
import { Submitter, SubmitterButton } from '../../../widgets/submitter.ts';
import { logEvent } from '../../access/events.ts';
import { form, links, passwordRow, row, typedPassword } from '../controls.ts';
import { MAX_LOGIN_LENGTH } from '../credentials.ts';
import { userOf } from '../current.ts';
import { AccountBox } from '../frame.ts';
import type { Parts } from '../parts.ts';
import { done, localPath } from '../routes.ts';
import { endSession, startSession } from '../sessions.ts';
import { mayLogIn, publicPart, type UserRow } from '../users.ts';

const typed = z.object({ login: z.string().min(1).max(MAX_LOGIN_LENGTH), password: typedPassword });

export async function logIn({ db, hooks }: Parts, user: UserRow, name?: string): Promise<void> {
  startSession(db, user, name);
  try {
    await logEvent(db, { action: 'logged in' });
    await hooks.afterLogin?.(publicPart(user));
  } catch (error) {
    endSession(db);
    throw error;
  }
}

export function publishLogin(parts: Parts) {
  const { db, routes, credentials, hooks, mailer, hasDirectory } = parts;
  const isOpen = parts.registration !== 'closed';
  const askedNext = () => localPath(request.query.get('next')) ?? routes.home;

  /** By default, a login leads back to the page that has the form. */
  function login({ next = addressOf(request) }: { next?: string } = {}): Content {
    const [label, inputmode] = hasDirectory ? [_('Name or e-mail'), 'text' as const] : [_('E-mail'), 'email' as const];
    return [
      form(
        routes.url('login', { next }),
        _('Log in'),
        row(label, { name: 'login', inputmode, autocomplete: 'username' }),
        passwordRow(_('Password')),
      ),
      links(
        mailer.canSend && [routes.url('forgot'), _('Forgot your password?')],
        isOpen && [routes.url('register'), _('Register')],
      ),
    ];
  }

  function logout(): Content {
    return new Submitter(routes.url('logout'), { auto: false }).add(
      new SubmitterButton(_('Log out'), { variant: 'default' }),
    );
  }

  function menu(): Content {
    const user = userOf(db);
    // From the login's own pages there is nothing to come back to.
    const query: Record<string, string> = request.path.startsWith(routes.url('')) ? {} : { next: addressOf(request) };
    const entries = user
      ? [new Link(routes.url('profile'), user.name), logout()]
      : [new Link(routes.url('login', query), _('Log in')), isOpen && new Link(routes.url('register'), _('Register'))];
    return new AccountBox({ class: 'ctk-account-menu' }, entries);
  }

  routes.page('login', N_('Log in'), () => login({ next: askedNext() }));
  routes.action('login', typed, async (data) => {
    const user = await credentials.check(data.login, data.password);
    if (!user) {
      const message = hasDirectory
        ? _('The name or the password is wrong.')
        : _('The e-mail or the password is wrong.');
      throw new ValidationError({ '': message });
    }
    if (!mayLogIn(user)) {
      await logEvent(db, { action: 'login refused', userId: user.id, refused: true });
      const message = user.disabled
        ? _('This account is disabled. An administrator can enable it.')
        : _('Your address is not verified. Reset your password to verify it.');
      throw new ValidationError({ '': message });
    }
    await logIn(parts, user, data.login.trim());
    return new HTTPRedir(askedNext());
  });

  routes.page('logout', N_('Log out'), () => (userOf(db) ? logout() : new HTTPRedir(routes.home)));
  routes.action('logout', z.object({}), async () => {
    const user = userOf(db);
    endSession(db);
    // A message would take a place in the store of sessions, at any visitor's wish.
    if (!user) return new HTTPRedir(routes.home);
    await logEvent(db, { action: 'logged out', userId: user.id });
    await hooks.afterLogout?.(user);
    return done(_('You are logged out.'), routes.home);
  });

  return { login, logout, menu };
}
