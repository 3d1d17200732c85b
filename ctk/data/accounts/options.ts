import type { App } from '../../app/app.ts';
import type { Content } from '../../widgets/html.ts';
import type { Limits } from './attempts.ts';
import type { User } from './current.ts';
import type { LdapOptions } from './directory.ts';
import type { MailSettings } from './mailer.ts';

/** Each runs inside the request's transaction, and may throw to refuse. */
export interface AccountHooks {
  /** Before a link is mailed to an address that a visitor or a user wants to use. */
  checkEmail?(email: string): unknown;
  afterRegister?(user: User): unknown;
  afterLogin?(user: User): unknown;
  afterLogout?(user: User): unknown;
}

export interface AccountsOptions {
  app?: App;
  /** Where the pages are. By default `/account`. */
  path?: string;
  /** Where a login with no `next` leads, and a logout. By default `/`. */
  home?: string;
  mail?: MailSettings;
  /** What mailed links start with, as in `https://example.com`. */
  origin?: string;
  /** By default `open`; but `closed` with `ldap`, or where no mail can be sent. */
  registration?: 'open' | 'approval' | 'closed';
  /** Your own columns of `auth_user` that users fill in themselves. */
  fields?: readonly string[];
  ldap?: LdapOptions;
  /** `false` ignores the `Authorization` header. */
  basic?: boolean;
  /** `false` prints no link for the first administrator. */
  setup?: boolean;
  limits?: Partial<Limits>;
  /** Makes a page of the content. */
  frame?(content: Content, title: string): Content | Promise<Content>;
  hooks?: AccountHooks;
}
