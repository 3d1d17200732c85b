// The first administrator is whoever can read the application's log, not whoever is first to find the site.
import { z } from 'zod';
import { validatePost } from '../../../app/validate-post.ts';
import { ValidationError } from '../../../app/validation.ts';
import { _, N_ } from '../../../i18n/translate.ts';
import { hasAdministrator, lockAdministrators } from '../../access/administrators.ts';
import { logEvent } from '../../access/events.ts';
import { ADMINISTRATORS } from '../../access/groups.ts';
import {
  chosenPassword,
  emailRow,
  form,
  linkToken,
  newPasswordRows,
  newPasswordShape,
  paragraph,
  schemaRows,
} from '../controls.ts';
import { userOf } from '../current.ts';
import { deadLink, issueLink, LIFETIME_HOURS, openLink, spendLink } from '../links.ts';
import type { Parts } from '../parts.ts';
import { hashPassword } from '../passwords.ts';
import { done } from '../routes.ts';
import { emailSchema } from '../tables.ts';
import { findUser, requireUser } from '../users.ts';
import { logIn } from './login.ts';

export async function publishSetup(parts: Parts): Promise<void> {
  const { db, routes, mailer, fields, permissions } = parts;
  const newAccount = fields.profile.extend({ email: emailSchema, ...newPasswordShape(fields.newPassword) });

  async function openSetupLink() {
    const link = await openLink(db, 'setup', linkToken());
    if (await hasAdministrator(db)) throw deadLink();
    return link;
  }

  async function postedAccount(): Promise<Record<string, unknown>> {
    const data = await validatePost(newAccount);
    if (await findUser(db, 'email', data.email)) {
      throw new ValidationError({ email: _('This address has an account. Log in, and open this link again.') });
    }
    return { ...fields.valuesOf(data), email: data.email, password: await hashPassword(chosenPassword(data)) };
  }

  routes.page('setup', N_('The first administrator'), async () => {
    await openSetupLink();
    const [url, user] = [routes.url('setup', { token: linkToken() }), userOf(db)];
    if (!user)
      return form(url, _('Make the account'), emailRow(), schemaRows(fields.profile), newPasswordRows(_('Password')));
    return form(
      url,
      _('Become the administrator'),
      paragraph(_('You are logged in as {email}.', { email: user.email })),
    );
  });
  routes.action('setup', z.object({}), async () => {
    const link = await openSetupLink();
    const account = userOf(db)?.id ?? (await postedAccount());
    if (await lockAdministrators(db)) throw deadLink();
    await spendLink(db, link);
    await db.deleteFrom('auth_link').where('purpose', '=', 'setup').execute();
    const userId = typeof account === 'number' ? account : await db.insert('auth_user', account).catch(fields.explain);
    await permissions.addMember(ADMINISTRATORS, userId);
    await logEvent(db, { action: 'first administrator', userId });
    await logIn(parts, await requireUser(db, userId));
    return done(_('You are now the administrator.'), routes.home);
  });

  if (await hasAdministrator(db)) return;
  const url = mailer.urlOf(routes.url('setup', { token: await issueLink(db, 'setup', '') }));
  console.log(`There is no administrator yet. To become one, open this within ${LIFETIME_HOURS.setup} hours:\n${url}`);
}
