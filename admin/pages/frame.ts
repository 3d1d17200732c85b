import fs from 'node:fs';
import { createRequire } from 'node:module';
import {
  AppShell,
  Asset,
  Button,
  type Content,
  type Html,
  html,
  Icon,
  JS,
  Link,
  type Page,
  Refreshable,
  request,
  session,
} from '../../ctk/index.ts';
import type { Fleet } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { Rollouts } from '../fleet/rollout.ts';
import { rolloutNotice } from '../fleet/rollout-view.ts';
import { thisMachineNotice } from '../fleet/this-machine.ts';
import { draftNotice } from '../review/notice.ts';

const STYLE_FILE = createRequire(import.meta.url).resolve('#dist/assets/admin.css');
export const STYLES = [new Asset('admin.css', fs.readFileSync(STYLE_FILE))];

const NODES = { href: '/nodes', label: 'Nodes', icon: 'server' };
const navigationOf = (isFleet: boolean) => [
  { href: '/', label: 'Home', icon: 'house' },
  { href: '/wizards', label: 'Wizards', icon: 'wand-sparkles' },
  { href: '/apps', label: 'Apps', icon: 'package' },
  {
    label: 'Configure',
    items: [
      { href: '/sites', label: 'Virtual servers', icon: 'globe' },
      { href: '/sources', label: 'Sources', icon: 'plug' },
      { href: '/ports', label: 'Ports', icon: 'ethernet-port' },
      { href: '/settings', label: 'General', icon: 'settings' },
      { href: '/advanced', label: 'Advanced', icon: 'sliders-horizontal' },
    ],
  },
  {
    label: 'Check',
    items: [
      { href: '/explain', label: 'Explain', icon: 'route' },
      { href: '/lint', label: 'Lint', icon: 'list-checks' },
      { href: '/history', label: 'History', icon: 'history' },
    ],
  },
  {
    label: 'Watch',
    items: [
      ...(isFleet ? [NODES] : []),
      { href: '/status', label: 'Status', icon: 'activity' },
      { href: '/certificates', label: 'Certificates', icon: 'shield-check' },
      { href: '/logs', label: 'Logs', icon: 'scroll-text' },
    ],
  },
  { href: '/help', label: 'Manual', icon: 'book-open' },
];
const ACCOUNT = { label: 'You', items: [{ href: '/account', label: 'Account', icon: 'user-check' }] };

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

/** What surrounds every page: the menu, the search box and the way to the review. */
export class Frame {
  constructor(
    readonly draft: Draft,
    readonly hasLogin: boolean,
    /** Ends the admin, where whoever started it offers that. */
    readonly halt?: () => void,
  ) {}

  /** Undefined when the admin manages a web server on this machine. */
  get fleet(): Fleet | undefined {
    return this.draft.fleet;
  }

  /** All but the menu is one region, rendered again after each change, so that no part of it can be out of date. */
  page({ title, crumbs = [], intro, actions, help = 'admin', body }: Screen): Page {
    const region = screenRegion();
    return new AppShell({
      brand: brand(),
      title,
      navigation: [...navigationOf(this.fleet !== undefined), ...(this.hasLogin ? [ACCOUNT] : [])],
      breadcrumbs: crumbs.map(({ href, title }) => ({ href, label: title })),
      actions,
      bar: [searchBox(), this.#saveControls(), helpLink(help), this.hasLogin && logOutButton()],
      region: region.bind('submit_success', region.jsToRefresh()),
      styles: STYLES,
    }).add(
      intro && html`<p class="intro">${intro}</p>`,
      draftNotice(this.draft, { request, session }),
      this.fleet && [rolloutNotice(this.draft, request.path), thisMachineNotice(request.path)],
      body,
    );
  }

  #saveControls(): Html {
    const hasChanges = this.draft.hasChanges();
    const save = new Link('/changes', 'Review and save', { id: 'review', variant: hasChanges ? 'primary' : 'default' });
    const quiet = Rollouts.of(this.draft).isRunning ? 'Rolling out' : 'No changes';
    return html`<span role="status" class="badge ${hasChanges && 'warning'}">${hasChanges ? 'Unsaved changes' : quiet}</span>
      ${request.path !== '/changes' && save}`;
  }
}

/** The search page has a larger box of its own. */
function searchBox(): Content {
  if (request.path === '/search') return undefined;
  return html`<form class="finder" role="search" action="${request.prefix}/search">${new Icon('search')}
    <input type="search" name="q" class="ctk-input" aria-label="Find anything" placeholder="Find anything" title="Find a site, rule or setting"></form>`;
}

function helpLink(page: string): Content {
  const props = { 'aria-label': 'Help on this page', title: 'Help on this page', class: 'help-link' };
  return new Link(`/help/${page}`, new Icon('circle-question-mark'), { ...props, variant: 'quiet' });
}

function logOutButton(): Content {
  const button = new Button('Log out', { id: 'log-out', icon: 'log-out', iconOnly: true, variant: 'quiet' });
  return button.bind('click', JS.ajax('/logout'));
}

/** The region that holds the page. Any instance names the same one, so a widget can ask for its refresh. */
export function screenRegion(): Refreshable {
  return new Refreshable({ id: 'screen' });
}
