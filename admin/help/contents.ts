// The manual's pages as a tree.
import path from 'node:path';
import { type Content, html, Icon, Link } from '../../ctk/index.ts';
import { helpHref, type Manual, type ManualPage } from './manual.ts';

/** Pages in reading order. One that is named nowhere goes to the last part. */
const PARTS = [
  { title: 'The admin', icon: 'layout-dashboard', pages: ['guide', 'admin'] },
  {
    title: 'Apps',
    icon: 'package',
    pages: [
      'admin/apps',
      'admin/installing',
      'admin/packages',
      'admin/package-format',
      'admin/installer-stages',
      'admin/installer-commands',
      'admin/installer-parts',
      'admin/installer-config',
    ],
  },
  {
    title: 'The web server',
    icon: 'server',
    pages: [
      'server',
      'from-cherokee',
      'applications',
      'websockets',
      'access',
      'https',
      'tls',
      'http2',
      'responses',
      'status',
      'metrics',
      'operating',
      'fleet',
      'performance',
      'limits',
      'reference/README',
    ],
  },
  {
    title: 'The toolkit',
    icon: 'blocks',
    pages: ['tutorial', 'toolkit', 'widgets', 'data', 'services', 'tickets', 'cache', 'testing', 'ctk-names', 'config'],
  },
  { title: 'More', icon: 'book-open', pages: ['architecture'] },
];

const LISTED = PARTS.flatMap(({ pages }) => pages);

/** The page above: `admin` for `admin/search`, and `reference/README` for all in `reference/`. A listed page has none. */
function parentOf(manual: Manual, name: string): string | undefined {
  if (LISTED.includes(name)) return undefined;
  for (let folder = path.posix.dirname(name); folder !== '.'; folder = path.posix.dirname(folder)) {
    const parent = manual.find(folder);
    if (parent && parent !== name) return parent;
  }
  return undefined;
}

/** From the top down. */
export function ancestorsOf(manual: Manual, name: string): ManualPage[] {
  const parent = manual.page(parentOf(manual, name) ?? '');
  return parent ? [...ancestorsOf(manual, parent.name), parent] : [];
}

function parts(manual: Manual): typeof PARTS {
  const rest = manual.names().filter((name) => !LISTED.includes(name) && !parentOf(manual, name));
  return PARTS.map((part) => (part === PARTS.at(-1) ? { ...part, pages: [...part.pages, ...rest] } : part));
}

/** The modules' many pages are left to the key reference, which lists them by kind, unless one is being read. */
function tree(manual: Manual, names: readonly string[], current?: string): Content {
  const items = names
    .flatMap((name) => manual.page(name) ?? [])
    .map(({ name, title }) => {
      const isOpen = !current || name === current || parentOf(manual, current) === name;
      const isListed = (child: string): boolean => child.split('/').length === 2 || child === current;
      const children = manual.names().filter((child) => isOpen && isListed(child) && parentOf(manual, child) === name);
      const link = new Link(helpHref(name), title, { 'aria-current': name === current ? 'page' : undefined });
      return html`<li>${link}${tree(manual, children, current)}</li>`;
    });
  return items.length > 0 && html`<ul>${items}</ul>`;
}

export function fullContents(manual: Manual): Content {
  const cards = parts(manual).map(
    ({ title, icon, pages }) =>
      html`<section class="card"><h2 class="with-icon">${new Icon(icon)}${title}</h2>${tree(manual, pages)}</section>`,
  );
  return html`<nav class="contents manual-parts" aria-label="Contents">${cards}</nav>`;
}

export function sideContents(manual: Manual, page: ManualPage): Content {
  const sections = [...page.sections.values()].filter(({ depth }) => depth === 2);
  const links = sections.map(({ anchor, heading }) => html`<li>${new Link(`#${anchor}`, heading)}</li>`);
  const lists = parts(manual).map(({ title, pages }) => html`<h2>${title}</h2>${tree(manual, pages, page.name)}`);
  return html`<nav class="contents beside" aria-label="Contents">${links.length > 1 && html`<h2>On this page</h2><ul>${links}</ul>`}${lists}</nav>`;
}
