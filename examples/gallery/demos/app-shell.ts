import { type App, AppShell, Button, Icon, JS, Link, Notice, Table } from 'ctk-run';

export const about = 'A whole page: a menu that marks where you are, breadcrumbs, a heading and a theme switch.';

const HOME = '/demo/app-shell/hosts';
const hosts = { label: 'Hosts', href: HOME, icon: 'server' };
const settings = [
  { label: 'People', href: '/demo/app-shell/people', icon: 'users' },
  { label: 'Alerts', href: '/demo/app-shell/alerts', icon: 'bell' },
];

export function routes(app: App): void {
  for (const page of [hosts, ...settings]) {
    app.publish(`^${page.href}$`, () =>
      new AppShell({
        brand: [new Icon('ship'), 'Fleet'],
        title: page.label,
        navigation: [hosts, { label: 'Settings', items: settings }],
        breadcrumbs: [{ label: 'Production', href: HOME }, { label: page.label }],
        actions: new Button('Check now', { variant: 'primary' }).bind('click', JS.toast('All is well.')),
      }).add(
        page === hosts
          ? new Table().add(['Host', 'Load']).add(['web-1', '0.42']).add(['db-1', '1.08']).setHeader()
          : new Notice('information', 'Nothing here yet.'),
      ),
    );
  }
}

export default () => new Link(HOME, 'Open the application', { variant: 'primary' });
