import { PasswordFile, passwordFileKeys } from '../../auth/password-file.ts';
import { clearTextAccounts } from '../../auth/secrets.ts';
import { createValidator, loginOptions } from '../../auth/validator.ts';
import { defineValidator } from '../module.ts';

export const plain = defineValidator({
  name: 'plain',
  title: 'Plain text file',
  help: 'Checks logins against a file of name:password lines.',
  options: loginOptions('basic', 'digest').extend(passwordFileKeys),
  create(options, context) {
    const file = new PasswordFile(options, context);
    return createValidator(options, {
      ...clearTextAccounts(options.realm, (name, request) => file.entries(request).get(name)?.[0]),
      conceals: (request) => file.isRequestedBy(request),
    });
  },
});
