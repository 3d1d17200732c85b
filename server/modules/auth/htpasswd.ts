import path from 'node:path';
import { recognise, type StoredPassword } from '../../auth/hashes/formats.ts';
import type { HashJob } from '../../auth/hashes/thread.ts';
import { JobThread } from '../../auth/job-thread.ts';
import { PasswordFile, passwordFileKeys } from '../../auth/password-file.ts';
import { RecentLogins } from '../../auth/recent-logins.ts';
import { hashOf, isSameSecret } from '../../auth/secrets.ts';
import { createValidator, loginOptions } from '../../auth/validator.ts';
import { dependOnResource } from '../../config/resource.ts';
import { defineValidator } from '../module.ts';

const hashThread = new JobThread<HashJob, string>('#dist/server/auth/hashes/thread.js');
/** A success is remembered with its hash, so a change to the file takes effect at once. */
const recentLogins = new RecentLogins(300);

export const htpasswd = defineValidator({
  name: 'htpasswd',
  title: 'htpasswd file',
  help: "Checks logins against a file made by Apache's htpasswd: bcrypt, SHA-crypt, MD5, SHA-1, crypt or clear text.",
  options: loginOptions('basic').extend(passwordFileKeys),
  create(options, context) {
    const file = new PasswordFile(options, context);
    const ending = `/${path.basename(options.passwdfile)}`;
    const thread = dependOnResource(context.dependOn, {
      key: context.key,
      fix: 'let the server start one more thread.',
      open: () => hashThread.hold(),
      close: (held) => held.release(),
    });

    const matches = async (stored: StoredPassword, password: string): Promise<boolean> => {
      if (stored.format === 'unusable') return false;
      const { format, text } = stored;
      if (format === 'clear') return isSameSecret(text, password);
      if (format === 'sha1') return isSameSecret(text, `{SHA}${hashOf('sha1', password).toString('base64')}`);
      return isSameSecret(text, await thread().run({ format, password, stored: text }));
    };

    return createValidator(options, {
      checkPassword(name, password, request) {
        const entries = file.entries(request);
        const own = entries.get(name)?.[0];
        // An unknown name is tried against the first entry, so that the time of a refusal does not give names away.
        const stored = recognise(own ?? entries.values().next().value?.[0] ?? '');
        if (own && stored.format === 'unusable') {
          request.logError(`The entry of "${name}" in ${file.pathFor(request)} admits nobody: ${stored.reason}.`);
        }
        const slowCheck = async (): Promise<boolean> => (await matches(stored, password)) && own !== undefined;
        return recentLogins.check([name, password, own ?? ''], slowCheck);
      },
      conceals: (request) => request.path.endsWith(ending),
    });
  },
});
