// The frame of the admin's pages, and its first page.

import { currentLanguage } from '../../i18n/languages.ts';
import { _ } from '../../i18n/translate.ts';
import { Link } from '../../widgets/button.ts';
import { type Content, html } from '../../widgets/html.ts';
import { decoration } from '../../widgets/image.ts';
import { AppShell, type Breadcrumb } from '../../widgets/shell/app-shell.ts';
import type { NavigationItem } from '../../widgets/shell/navigation.ts';
import { Submitter, SubmitterButton } from '../../widgets/submitter.ts';
import { BOOKKEEPING } from '../access/reserved.ts';
import { userOf } from '../accounts/current.ts';
import { accountRoutesOf } from '../accounts/routes.ts';
import type { AnyDatabase } from '../database/database.ts';
import { allOf, hasValues } from './conditions.ts';
import { CrudBox } from './frame.ts';
import type { Resource } from './resource.ts';
import { countRows } from './selection.ts';

const ACCOUNT_ICONS = new Map([
  ['auth_user', 'user'],
  ['auth_group', 'users'],
  ['auth_membership', 'user-check'],
  ['auth_permission', 'key-round'],
  ['auth_event', 'history'],
  ['auth_link', 'link'],
  ['auth_attempt', 'shield-alert'],
]);

interface Settings {
  path: string;
  ticketsPath: string;
  brand: string | undefined;
  menu: (() => Content) | undefined;
}

interface Entry extends NavigationItem {
  icon: string;
  resource?: Resource;
}

export class AdminShell {
  constructor(
    private readonly db: AnyDatabase,
    private readonly resources: readonly Resource[],
    private readonly settings: Settings,
  ) {}

  async frame(content: Content, title: string, trail: readonly Breadcrumb[]): Promise<AppShell> {
    const { path, brand = _('Admin'), menu = () => userMenu(this.db) } = this.settings;
    const home = { label: _('Overview'), href: path, icon: 'layout-grid' };
    const user = menu();
    // The bookkeeping is seldom needed, so it is on the overview and not in the menu.
    return new AppShell({
      brand,
      title,
      navigation: [home, ...(await this.#groups(BOOKKEEPING))],
      breadcrumbs: trail.length > 1 ? trail : [],
      bar: user && new CrudBox({ class: 'ctk-crud-actions ctk-crud-user' }, user),
    }).add(content);
  }

  async home(): Promise<AppShell> {
    const sections: Content[] = [];
    for (const { label, items } of await this.#groups()) {
      const cards = await Promise.all(items.map(cardOf));
      sections.push(html`<h2>${label}</h2><ul>${cards}</ul>`);
    }
    const content = sections.length > 0 ? sections : html`<p>${_('There is no table that you may read.')}</p>`;
    return this.frame(new CrudBox({ class: 'ctk-crud-tables' }, content), _('Overview'), []);
  }

  /** What the user may open. */
  async #groups(without: readonly string[] = []): Promise<{ label: string; items: Entry[] }[]> {
    const { access } = this.db;
    const [tables, accounts]: [Entry[], Entry[]] = [[], []];
    for (const resource of this.resources) {
      const { table, path } = resource;
      if (without.includes(table.name) || !resource.offers('list') || !(await access.can('read', table))) continue;
      const icon = ACCOUNT_ICONS.get(table.name) ?? 'table-2';
      const group = table.name.startsWith('auth_') ? accounts : tables;
      group.push({ label: _(table.plural), href: path, icon, resource });
    }
    const tickets = { label: _('Tickets'), href: this.settings.ticketsPath, icon: 'bug' };
    return [
      { label: _('Tables'), items: tables },
      { label: _('Accounts'), items: accounts },
      { label: _('System'), items: (await access.isAdministrator()) ? [tickets] : [] },
    ].filter(({ items }) => items.length > 0);
  }
}

async function cardOf({ label, href, icon, resource }: Entry): Promise<Content> {
  const note = resource ? await describeSize(resource) : _('Errors in requests');
  const face = html`<strong>${decoration(icon)}${label}</strong> <span>${note}</span>`;
  return html`<li>${new Link(href, face, { class: 'ctk-crud-card' })}</li>`;
}

async function describeSize({ db, table, options }: Resource): Promise<string> {
  const condition = allOf([await db.access.rows('read', table), hasValues(table.name, options.where ?? {})]);
  const { total, hasMore } = await countRows(db, table, condition);
  const count = new Intl.NumberFormat(currentLanguage()).format(total);
  if (hasMore) return _('More than {count} records', { count });
  return total === 1 ? _('1 record') : _('{count} records', { count });
}

function userMenu(db: AnyDatabase): Content {
  const [user, routes] = [userOf(db), accountRoutesOf(db)];
  if (!user || !routes) return undefined;
  const button = new SubmitterButton(_('Log out'), { variant: 'quiet', icon: 'log-out' });
  const logout = new Submitter(routes.url('logout'), { id: 'admin-logout', auto: false }).add(button);
  return [new Link(routes.url('profile'), user.name, { title: user.email }), logout];
}
