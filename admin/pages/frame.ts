import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import {
  Asset,
  Button,
  type Content,
  type Html,
  html,
  Icon,
  JS,
  Link,
  Page,
  Refreshable,
  request,
} from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';

const STYLE_FILE = createRequire(import.meta.url).resolve('#dist/assets/admin.css');
export const STYLES = [new Asset('admin.css', fs.readFileSync(STYLE_FILE))];

const SECTIONS = [
  { href: '/', title: 'Home', icon: 'house' },
  { href: '/sites', title: 'Virtual servers', icon: 'globe' },
  { href: '/sources', title: 'Sources', icon: 'plug' },
  { href: '/ports', title: 'Ports', icon: 'ethernet-port' },
  { href: '/settings', title: 'General', icon: 'settings' },
  { href: '/advanced', title: 'Advanced', icon: 'sliders-horizontal' },
  { href: '/wizards', title: 'Wizards', icon: 'wand-sparkles' },
  { href: '/explain', title: 'Explain', icon: 'route' },
  { href: '/lint', title: 'Lint', icon: 'list-checks' },
  { href: '/history', title: 'History', icon: 'history' },
  { href: '/status', title: 'Status', icon: 'activity' },
  { href: '/logs', title: 'Logs', icon: 'scroll-text' },
  { href: '/help', title: 'Manual', icon: 'book-open' },
];

export interface Crumb {
  href: string;
  title: string;
}

export interface Screen {
  title: string;
  /** The pages above this one. */
  crumbs?: readonly Crumb[];
  intro?: string;
  actions?: Content;
  /** The manual's page on this screen, as its path in `docs/` without `.md`, such as `admin/history#restoring`. */
  help?: string;
  body: Content;
}

export function brand(): Html {
  return html`<span class="brand">${new Icon('blocks')}CTK <span>Admin</span></span>`;
}

/** What surrounds every page: the navigation and the Save button. */
export class Frame {
  constructor(
    readonly draft: Draft,
    readonly hasLogin: boolean,
  ) {}

  /** The whole page is one region, rendered again after each change, so that no part of it can be out of date. */
  page({ title, crumbs = [], intro, actions, body }: Screen): Page {
    const trail = crumbs.map(({ href, title }) => [new Link(href, title), new Icon('chevron-right')]);
    const region = screenRegion().add(html`${this.#navigation()}
      <div class="workspace">
        <header class="bar">${this.#saveControls()}</header>
        <main>
          ${trail.length > 0 && html`<nav class="crumbs" aria-label="Breadcrumbs">${trail}</nav>`}
          <div class="heading"><div><h1>${title}</h1>${intro && html`<p>${intro}</p>`}</div>
            <div class="actions">${actions}</div></div>
          ${body}
        </main>
      </div>`);
    region.bind('submit_success', region.jsToRefresh());
    return new Page({ title: `${title} · CTK Admin`, styles: STYLES, layout: 'bare' }).add(region);
  }

  #navigation(): Html {
    const section = `/${request.path.split('/')[1]}`;
    const links = SECTIONS.map(({ href, title, icon }) => {
      return new Link(href, [new Icon(icon), title], { 'aria-current': href === section ? 'page' : undefined });
    });
    const logOut = new Button('Log out', { id: 'log-out', icon: 'log-out', variant: 'quiet' }).bind(
      'click',
      JS.ajax('/logout'),
    );
    return html`<aside class="side">${brand()}<nav aria-label="Sections">${links}</nav>${this.hasLogin && logOut}</aside>`;
  }

  #saveControls(): Html {
    const { config, file } = this.draft;
    const hasChanges = config.hasChanged();
    const save = new Link('/changes', 'Review and save', { id: 'review', variant: hasChanges ? 'primary' : 'default' });
    return html`<code title="${file}">${path.basename(file)}</code>
      <span role="status" class="badge ${hasChanges && 'warning'}">${hasChanges ? 'Unsaved changes' : 'No changes'}</span>
      ${request.path !== '/changes' && save}`;
  }
}

/** The region that holds the page. Any instance names the same one, so a widget can ask for its refresh. */
export function screenRegion(): Refreshable {
  return new Refreshable({ id: 'screen' });
}
