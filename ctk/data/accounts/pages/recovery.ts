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
} from '../controls.ts';
import { deadLink, issueLink, LIFETIME_HOURS, openUserLink, spendLink } from '../links.ts';
import type { Parts } from '../parts.ts';
import { hashPassword } from '../passwords.ts';
import { done } from '../routes.ts';
import { emailSchema } from '../tables.ts';
import { findUser, requireUser, updateIfCurrent } from '../users.ts';
import { logIn } from './login.ts';

export function announceNewPassword({ mailer }: Parts, email: string): void {
  mailer.post(email, {
    subject: _('Your password has been changed'),
    text: _('If that was not you, reset your password now, and tell an administrator.'),
  });
}

export function publishRecovery(parts: Parts): () => Content {
  const { db, routes, mailer, attempts, fields } = parts;
  if (!mailer.canSend) return () => undefined;

  const forgotPassword = (): Content => [
    paragraph(_('Enter the address of your account, and you will get a link to choose a new password with.')),
    form(routes.url('forgot'), _('Send the link'), emailRow()),
  ];

  routes.page('sent', N_('Check your mail'), () => [
    paragraph(_('If that address can be used, a message with a link is on its way to it. Look among your spam too.')),
    links([routes.home, _('Go to the start page')]),
  ]);

  routes.page('forgot', N_('Reset your password'), () => [
    forgotPassword(),
    links([routes.url('login'), _('Log in instead')]),
  ]);
  routes.action('forgot', z.object({ email: emailSchema }), async ({ email }) => {
    await attempts.mail('reset', email);
    const known = await findUser(db, 'email', email);
    const user = known?.disabled || known?.directory_key ? undefined : known;
    // Made in either case, so that both take as long. Without a user it opens nothing.
    const token = await issueLink(db, 'reset', email, user);
    if (user) {
      mailer.post(user.email, {
        subject: _('Reset your password'),
        text: _('Open this link to choose a new password.'),
        link: routes.url('reset', { token }),
        hours: LIFETIME_HOURS.reset,
      });
    }
    return new HTTPRedir(routes.url('sent'));
  });

  routes.page('reset', N_('Choose a new password'), async () => {
    const { email } = await openUserLink(db, 'reset', linkToken());
    const url = routes.url('reset', { token: linkToken() });
    return form(url, _('Set the password'), accountRow(email), newPasswordRows(_('New password')));
  });
  routes.action('reset', z.object(newPasswordShape(fields.newPassword)), async (data) => {
    const link = await openUserLink(db, 'reset', linkToken());
    const password = await hashPassword(chosenPassword(data));
    await spendLink(db, link);
    if (!(await updateIfCurrent(db, link.user, { password, verified: true }))) throw deadLink();
    const user = await requireUser(db, link.user.id);
    await attempts.forgive(user.email);
    await logEvent(db, { action: 'password reset', userId: user.id });
    announceNewPassword(parts, user.email);
    await logIn(parts, user);
    return done(_('Your password has been changed.'), routes.home);
  });

  return forgotPassword;
}
