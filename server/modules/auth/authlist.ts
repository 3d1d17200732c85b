import { z } from 'zod';
import { clearTextAccounts } from '../../auth/secrets.ts';
import { createValidator, loginOptions } from '../../auth/validator.ts';
import { defineValidator } from '../module.ts';

const account = z.object({
  user: z.string().meta({ label: 'Name', help: 'Case matters.' }),
  password: z.string().meta({ label: 'Password', help: 'Kept in clear in the configuration.', widget: 'password' }),
});

export const authlist = defineValidator({
  name: 'authlist',
  title: 'Fixed list',
  help: 'Checks logins against names and passwords written in the configuration.',
  options: loginOptions('basic', 'digest').extend({
    list: z.array(account).default([]).meta({ label: 'Users', help: 'Who may log in.', item: 'User' }),
  }),
  create(options) {
    // Reversed, so that the first entry of a name wins, as in the password files.
    const passwords = new Map(options.list.map(({ user, password }) => [user, password] as const).reverse());
    return createValidator(
      options,
      clearTextAccounts(options.realm, (name) => passwords.get(name)),
    );
  },
});
