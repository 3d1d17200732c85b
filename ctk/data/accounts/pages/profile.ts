import { z } from 'zod';
import { HTTPError, HTTPRedir } from '../../../app/responses.ts';
import { ValidationError } from '../../../app/validation.ts';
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
  passwordRow,
  schemaRows,
  typedPassword,
} from '../controls.ts';
import { userOf } from '../current.ts';
import { deadLink, issueLink, LIFETIME_HOURS, openUserLink, spendLink } from '../links.ts';
import type { Parts } from '../parts.ts';
import { hashPassword } from '../passwords.ts';
import { done } from '../routes.ts';
import { startSession } from '../sessions.ts';
import { emailSchema } from '../tables.ts';
import { findUser, requireUser, type UserRow, updateIfCurrent } from '../users.ts';
import { announceNewPassword } from './recovery.ts';

/** The row of whoever is logged in. A visitor is sent to log in. */
async function ownRow({ db }: Parts): Promise<UserRow> {
  const id = userOf(db)?.id;
  const user = id === undefined ? undefined : await findUser(db, 'id', id);
  if (!user) throw await db.access.refusal();
  return user;
}

async function ownLocalRow(parts: Parts): Promise<UserRow> {
  const user = await ownRow(parts);
  if (user.directory_key) throw new HTTPError(403, _('Your name, address and password are kept in the directory.'));
  return user;
}

/** A session left open must not be enough to take an account for good. */
async function confirmedRow(parts: Parts, password: string): Promise<UserRow> {
  const { id, email } = await ownLocalRow(parts);
  const user = await parts.credentials.check(email, password);
  if (user?.id !== id) throw new ValidationError({ password: _('The password is wrong.') });
  return user;
}

export function publishProfile(parts: Parts): () => Promise<Content> {
  const { db, routes, fields, mailer, permissions } = parts;

  async function profile(): Promise<Content> {
    const user = await ownRow(parts);
    const isLocal = !user.directory_key;
    const values = await db.selectFrom('auth_user').select(fields.names).where('id', '=', user.id).executeTakeFirst();
    const schema = isLocal ? fields.profile : fields.profile.omit({ name: true });
    return [
      paragraph(_('You are logged in as {email}.', { email: user.email })),
      !isLocal && paragraph(_('Your name, address and password are kept in the directory.')),
      Object.keys(schema.shape).length > 0 && form(routes.url('profile'), _('Save'), schemaRows(schema, values)),
      links(
        isLocal && [routes.url('password'), _('Change password')],
        isLocal && mailer.canSend && [routes.url('email'), _('Change e-mail')],
      ),
    ];
  }

  const page = async () => [await profile(), links([routes.home, _('Go to the start page')])];
  routes.page('profile', N_('Your profile'), page, permissions.requiresLogin);
  routes.action(
    'profile',
    fields.profile.partial({ name: true }),
    async (data) => {
      const user = await ownRow(parts);
      const values = { ...fields.valuesOf(data), name: (!user.directory_key && data.name) || user.name };
      await db.updateTable('auth_user').set(values).where('id', '=', user.id).execute().catch(fields.explain);
      await logEvent(db, { action: 'profile changed' });
      return done(_('Your profile has been saved.'), routes.url('profile'));
    },
    permissions.requiresLogin,
  );
  return profile;
}

export function publishPasswordChange(parts: Parts): () => Promise<Content> {
  const { db, routes, fields, permissions } = parts;

  async function changePassword(): Promise<Content> {
    const { email } = await ownLocalRow(parts);
    const rows = [accountRow(email), passwordRow(_('Current password')), newPasswordRows(_('New password'))];
    return form(routes.url('password'), _('Change password'), rows);
  }

  routes.page('password', N_('Change your password'), changePassword, permissions.requiresLogin);
  routes.action(
    'password',
    z.object({ password: typedPassword, ...newPasswordShape(fields.newPassword) }),
    async (data) => {
      const chosen = chosenPassword(data);
      const user = await confirmedRow(parts, data.password);
      if (!(await updateIfCurrent(db, user, { password: await hashPassword(chosen) }))) {
        throw new HTTPError(409, _('Your account has just been changed elsewhere. Log in again.'));
      }
      await logEvent(db, { action: 'password changed' });
      announceNewPassword(parts, user.email);
      startSession(db, await requireUser(db, user.id));
      return done(_('Your password has been changed, and you are logged out everywhere else.'), routes.url('profile'));
    },
    permissions.requiresLogin,
  );
  return changePassword;
}

export function publishEmailChange(parts: Parts): () => Promise<Content> {
  const { db, routes, mailer, attempts, hooks, fields, permissions } = parts;
  if (!mailer.canSend) return async () => undefined;

  async function changeEmail(): Promise<Content> {
    await ownLocalRow(parts);
    return form(routes.url('email'), _('Send the link'), emailRow(_('New e-mail')), passwordRow(_('Current password')));
  }

  /** Only for its own user: a mistyped address must not hand the account to whoever gets the mail. */
  async function openOwnLink() {
    const link = await openUserLink(db, 'confirm-email', linkToken());
    if (link.user.id !== userOf(db)?.id) throw new HTTPError(403, _('This link is for another account.'));
    if (await findUser(db, 'email', link.email)) throw deadLink();
    return link;
  }

  routes.page('email', N_('Change your e-mail'), changeEmail, permissions.requiresLogin);
  routes.action(
    'email',
    z.object({ email: emailSchema, password: typedPassword }),
    async ({ email, password }) => {
      const user = await confirmedRow(parts, password);
      if (email === user.email) throw new ValidationError({ email: _('This is your address already.') });
      await attempts.mail('confirm-email', email);
      await hooks.checkEmail?.(email);
      const isTaken = await findUser(db, 'email', email);
      const token = await issueLink(db, 'confirm-email', email, user);
      if (!isTaken) {
        mailer.post(email, {
          subject: _('Confirm your new address'),
          text: _('Open this link to use this address for your account.'),
          link: routes.url('confirm-email', { token }),
          hours: LIFETIME_HOURS['confirm-email'],
        });
      }
      return new HTTPRedir(routes.url('sent'));
    },
    permissions.requiresLogin,
  );

  const confirmation = async (): Promise<Content> => {
    const question = paragraph(_('From now on you will log in as {email}.', { email: (await openOwnLink()).email }));
    return form(routes.url('confirm-email', { token: linkToken() }), _('Use this address'), question);
  };
  routes.page('confirm-email', N_('Confirm your new address'), confirmation, permissions.requiresLogin);
  routes.action(
    'confirm-email',
    z.object({}),
    async () => {
      const link = await openOwnLink();
      const { email, user } = link;
      await spendLink(db, link);
      if (!(await updateIfCurrent(db, user, { email }).catch(fields.explain))) throw deadLink();
      await logEvent(db, { action: 'address changed', detail: `from ${user.email} to ${email}` });
      mailer.post(user.email, {
        subject: _('Your address has been changed'),
        text: _('Your account now has the address {email}. If that was not you, tell an administrator.', { email }),
      });
      return done(_('Your address has been changed.'), routes.url('profile'));
    },
    permissions.requiresLogin,
  );
  return changeEmail;
}
