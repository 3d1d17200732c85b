// Where the forms about users post.
import { createHash } from 'node:crypto';
import type { App, Context, Reply } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { staleRequest } from '../changes/identities.ts';
import { addUser, changePassword, type PasswordFile, removeUser } from './file.ts';
import { identityOf, passwordFileAt, ruleOf } from './rule.ts';

type Action = 'add' | 'change' | 'remove';

/** A name in a URL. A file may hold one that is not UTF-8, which a form could not send back. */
export const idOfUser = (name: string): string => Buffer.from(name, 'utf16le').toString('base64url');
export const userOfId = (id: string): string => Buffer.from(id, 'base64url').toString('utf16le');

/** Good only while the rule names the file and the realm that the page showed. */
export function userActionUrl(draft: Draft, authKey: string, action: Action, name = ''): string {
  const query = new URLSearchParams({
    shown: fingerprint(draft, passwordFileAt(draft.config, authKey)),
    user: idOfUser(name),
  });
  return `${draft.identities.anchoredUrl(`/passwords/${action}`, authKey)}&${query}`;
}

function fingerprint({ config }: Draft, file: PasswordFile): string {
  return createHash('sha256').update(identityOf(config, file)).digest('hex').slice(0, 16);
}

export function publishUserActions(app: App, draft: Draft): void {
  const publish = (
    action: Action,
    toast: string,
    act: (file: PasswordFile, user: string, post: Context['post']) => unknown,
  ): void => {
    const handle = async ({ request, post }: Context): Promise<Reply> => {
      const authKey = draft.identities.anchoredKey(request);
      const [file, rule] = [passwordFileAt(draft.config, authKey), ruleOf(draft, authKey)];
      if (!rule || request.query.get('shown') !== fingerprint(draft, file)) throw staleRequest();
      await act(file, userOfId(request.query.get('user') ?? ''), post);
      return { ret: 'ok', toast, redirect: `${rule.href}/users` };
    };
    app.publish(`^/passwords/${action}$`, handle, { method: 'POST' });
  };

  publish('add', 'The user was added.', (file, _, post) =>
    addUser(draft.config, file, post.get('name', '').trim(), post.get('password', '')),
  );
  publish('change', 'The password was changed.', (file, user, post) =>
    changePassword(draft.config, file, user, post.get('password', '')),
  );
  publish('remove', 'The user was removed.', (file, user) => removeUser(draft.config, file, user));
}
