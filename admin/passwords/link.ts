import { type Content, html, Icon, Link } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { keyOf } from '../forms/schema.ts';
import { formatAt, ruleOf } from './rule.ts';

/** The way to a rule's users, or nothing if it has no password file. `authKey` is such as `vserver!1!rule!2!auth`. */
export function passwordUsersLink(draft: Draft, authKey: string): Content {
  const { config } = draft;
  if (!formatAt(config, authKey) || !config.get(keyOf(config, authKey, 'passwdfile'))) return undefined;
  const rule = ruleOf(draft, authKey);
  const link = rule && new Link(`${rule.href}/users`, [new Icon('users'), 'Edit users'], { variant: 'default' });
  return link && html`<p class="users-link">${link}</p>`;
}
