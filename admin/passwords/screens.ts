import {
  type Content,
  HTTPError,
  html,
  Link,
  Notice,
  PropsTable,
  Submitter,
  SubmitterButton,
  Table,
  TextField,
  TextFieldPassword,
} from '../../ctk/index.ts';
import type { PasswordUser } from '../../server/index.ts';
import { addDialog } from '../forms/add-dialog.ts';
import { type Entry, ruleName, siteName } from '../pages/entries.ts';
import type { Crumb, Screen } from '../pages/frame.ts';
import { Paged } from '../pages/paged.ts';
import { badge, card, confirmButton, emptyState } from '../pages/parts.ts';
import { idOfUser, userActionUrl } from './actions.ts';
import { diskPath, listUsers, type PasswordFile } from './file.ts';
import { isInUse, passwordFileAt } from './rule.ts';

const HELP = 'admin/passwords';

const STORAGE: Record<PasswordUser['storage'], Content> = {
  bcrypt: 'bcrypt',
  'sha-crypt': 'SHA-crypt',
  digest: 'Digest (MD5)',
  'md5-crypt': badge('MD5, weak', 'warning'),
  sha1: badge('SHA-1, weak', 'warning'),
  des: badge('crypt, weak', 'warning'),
  clear: badge('Clear text', 'warning'),
  locked: badge('Cannot log in', 'error'),
};

export function usersScreen(rule: Entry): Screen {
  const screen = { title: 'Users', crumbs: crumbsTo(rule), help: HELP };
  try {
    const file = passwordFileAt(rule.draft.config, rule.keyOf('auth'));
    const users = listUsers(rule.draft.config, file);
    return { ...screen, actions: addButton(rule, file), body: [notices(rule, file), userList(rule, users)] };
  } catch (error) {
    if (!(error instanceof HTTPError)) throw error;
    return { ...screen, body: card(undefined, emptyState('file-x', 'No users to show', error.description)) };
  }
}

export function userScreen(rule: Entry, name: string): Screen {
  const [{ draft }, authKey] = [rule, rule.keyOf('auth')];
  const file = passwordFileAt(draft.config, authKey);
  if (!listUsers(draft.config, file)?.some((user) => user.name === name)) {
    throw new HTTPError(404, 'There is no such user. They may have been removed.');
  }
  const form = new Submitter(userActionUrl(draft, authKey, 'change', name), { id: 'change-password', auto: false }).add(
    new PropsTable().add('New password', passwordField(), passwordHint(file)),
    new SubmitterButton('Change password', { variant: 'primary' }),
  );
  const remove = confirmButton({
    id: 'remove-user',
    caption: 'Remove',
    icon: 'trash',
    question: 'Remove this user?',
    consequence: draft.fleet
      ? html`<strong>${name}</strong> can still log in on any node that has its own copy of the file. This cannot be undone.`
      : html`<strong>${name}</strong> can no longer log in, from the next request on. This cannot be undone.`,
    url: userActionUrl(draft, authKey, 'remove', name),
  });
  return {
    title: name,
    crumbs: [...crumbsTo(rule), { href: `${rule.href}/users`, title: 'Users' }],
    help: HELP,
    actions: remove,
    body: [notices(rule, file), card(undefined, form)],
  };
}

function crumbsTo(rule: Entry): Crumb[] {
  return [
    { href: '/sites', title: 'Virtual servers' },
    ...(rule.owner ? [{ href: rule.owner.href, title: siteName(rule.owner) }] : []),
    { href: rule.href, title: ruleName(rule) },
  ];
}

function notices({ draft }: Entry, file: PasswordFile): Content {
  const { path, format, realm } = file;
  const unsaved = 'Only the draft names these users. The web server will not go by them until you save.';
  const effect = draft.fleet
    ? html`<strong>on the admin's machine only</strong>. A node that does not share this file goes by its own copy until you replace that`
    : 'and count from the next request, for every rule that uses it';
  const atOnce = new Notice(
    draft.fleet ? 'warning' : 'information',
    html`Changes here bypass the draft and the history. They are written at once to the ${format} file
      <code>${diskPath(draft.config, path)}</code>${format === 'htdigest' && `, for the realm “${realm}”,`} ${effect}.`,
    { class: 'users-notice' },
  );
  return [atOnce, !isInUse(draft, file) && new Notice('warning', unsaved)];
}

function userList(rule: Entry, users: readonly PasswordUser[] | undefined): Content {
  const href = `${rule.href}/users`;
  const paged = new Paged(users ?? [], { href, placeholder: 'Filter by name', textsOf: ({ name }) => [name] });
  const admitted = rule
    .get('auth!users')
    ?.split(',')
    .map((name) => name.trim());
  const table = new Table({ id: 'users', class: 'listing' }).add(['Name', 'Password']).setHeader();
  for (const { name, storage } of paged.shown) {
    const link = new Link(`${href}/${idOfUser(name)}`, name, { class: 'name' });
    table.add([[link, admitted && !admitted.includes(name) && badge('Not admitted by this rule')], STORAGE[storage]]);
  }
  const none = emptyState('users', 'No users', users ? 'Nobody can log in.' : 'Adding the first one creates the file.');
  return paged.around(html`<div class="card flush">${table}</div>`, none);
}

function addButton(rule: Entry, file: PasswordFile): Content {
  const fields = new PropsTable()
    .add('Name', new TextField({ name: 'name', required: true, autocomplete: 'off', spellcheck: 'false' }))
    .add('Password', passwordField(), passwordHint(file));
  const url = userActionUrl(rule.draft, rule.keyOf('auth'), 'add');
  return addDialog({ id: 'new-user', title: 'Add user', url, fields, isPrimary: true });
}

function passwordField(): Content {
  return new TextFieldPassword({ name: 'password', required: true, autocomplete: 'new-password' });
}

function passwordHint({ format }: PasswordFile): string {
  if (format === 'htpasswd') return 'Stored as a bcrypt hash, which takes up to 72 bytes.';
  return format === 'plain'
    ? 'This kind of file stores it in clear text.'
    : 'It must be set again if the realm changes.';
}
