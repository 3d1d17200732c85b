// The address comes first, and the password only from whoever has read the mail. So nobody can make an account under
// another's address and wait for its owner to verify it, and an address that is never verified leaves no user behind.
import { z } from 'zod';
import { HTTPRedir } from '../../../app/responses.ts';
import { _, N_ } from '../../../i18n/translate.ts';
import type { Content } from '../../../widgets/html.ts';
import { logEvent } from '../../access/events.ts';
import {
  accountRow,
  chosenPassword,
  emailRow,
  form,
  links,
  linkToken,
  newPasswordRows,
  newPasswordShape,
  paragraph,
  schemaRows,
} from '../controls.ts';
import { deadLink, issueLink, LIFETIME_HOURS, openLink, spendLink } from '../links.ts';
import type { Parts } from '../parts.ts';
import { hashPassword } from '../passwords.ts';
import { done } from '../routes.ts';
import { emailSchema } from '../tables.ts';
import { findUser, publicPart, requireUser } from '../users.ts';
import { logIn } from './login.ts';

export function publishRegistration(parts: Parts): () => Content {
  const { db, routes, mailer, attempts, fields, hooks, registration } = parts;
  if (registration === 'closed') return () => undefined;

  const register = (): Content => [
    paragraph(_('Enter your address, and you will get a link to make your account with.')),
    form(routes.url('register'), _('Register'), emailRow()),
  ];

  async function openUnusedLink() {
    const link = await openLink(db, 'verify', linkToken());
    if (await findUser(db, 'email', link.email)) throw deadLink();
    return link;
  }

  routes.page('register', N_('Register'), () => [register(), links([routes.url('login'), _('Log in instead')])]);
  routes.action('register', z.object({ email: emailSchema }), async ({ email }) => {
    await attempts.mail('verify', email);
    await hooks.checkEmail?.(email);
    const known = await findUser(db, 'email', email);
    // Made in either case, so that both take as long.
    const token = await issueLink(db, 'verify', email);
    const welcome = {
      subject: _('Finish your registration'),
      text: _('Open this link to choose a name and a password.'),
      link: routes.url('verify', { token }),
      hours: LIFETIME_HOURS.verify,
    };
    const reminder = {
      subject: _('You already have an account'),
      text: _('Someone asked to register this address. You can log in, or reset your password, here.'),
      link: routes.url('login'),
    };
    mailer.post(email, known ? reminder : welcome);
    return new HTTPRedir(routes.url('sent'));
  });

  routes.page('verify', N_('Make your account'), async () => {
    const { email } = await openUnusedLink();
    const rows = [accountRow(email), schemaRows(fields.profile), newPasswordRows(_('Password'))];
    return form(routes.url('verify', { token: linkToken() }), _('Make the account'), rows);
  });
  routes.action('verify', fields.profile.extend(newPasswordShape(fields.newPassword)), async (data) => {
    const link = await openUnusedLink();
    const password = await hashPassword(chosenPassword(data));
    await spendLink(db, link);
    const values = { ...fields.valuesOf(data), email: link.email, password, disabled: registration === 'approval' };
    const user = await requireUser(db, await db.insert('auth_user', values).catch(fields.explain));
    await logEvent(db, { action: 'registered', userId: user.id });
    await hooks.afterRegister?.(publicPart(user));
    if (user.disabled) return done(_('You can log in once an administrator has approved your account.'), routes.home);
    await logIn(parts, user);
    return done(_('Your account is ready.'), routes.home);
  });

  return register;
}
