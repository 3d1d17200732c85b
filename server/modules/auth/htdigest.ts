import { PasswordFile, passwordFileKeys } from '../../auth/password-file.ts';
import { digestOf, isSameSecret } from '../../auth/secrets.ts';
import { createValidator, loginOptions } from '../../auth/validator.ts';
import type { Request } from '../../pipeline/request.ts';
import { defineValidator } from '../module.ts';

export const htdigest = defineValidator({
  name: 'htdigest',
  title: 'htdigest file',
  help: "Checks logins against a file made by Apache's htdigest. Only the lines of this realm count.",
  options: loginOptions('basic', 'digest').extend(passwordFileKeys),
  create(options, context) {
    const { realm } = options;
    const file = new PasswordFile(options, context);
    const digestSecret = (name: string, request: Request): string | undefined => {
      const lines = (file.entries(request).get(name) ?? []).map((line) => /^(.*):([\da-f]{32})\s*$/i.exec(line));
      return lines.find((fields) => fields?.[1] === realm)?.[2]?.toLowerCase();
    };
    return createValidator(options, {
      digestSecret,
      checkPassword: (name, password, request) =>
        isSameSecret(digestSecret(name, request) ?? '', digestOf(name, realm, password)),
      conceals: (request) => file.isRequestedBy(request),
    });
  },
});
