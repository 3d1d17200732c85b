// A listing in a look from `server!themes_dir`: three files of markup with `%macros%` in them.
import fs from 'node:fs';
import path from 'node:path';
import { formatListingTime } from '../text/dates.ts';
import { escapeHtml } from './layout.ts';
import { describeSize, type Listing, type ListingEntry, linkTo, nextOrder } from './listing-page.ts';
import { PIXEL } from './pixel.ts';

export interface Theme {
  readonly header: string;
  readonly entry: string;
  readonly footer: string;
}

type Macros = Readonly<Record<string, string>>;

const CONDITION = /%if (\w+)%(.*?)%fi%/gs;
const MACRO = /%([a-z_]+)%/g;
const NO_ICON = `data:image/gif;base64,${PIXEL.toString('base64')}`;
const NO_DETAILS: Macros = { date: '', size: '-', size_unit: '', user: '', group: '' };

export function readTheme(directory: string): Theme {
  const read = (name: string): string => fs.readFileSync(path.join(directory, name), 'utf8');
  return { header: read('header.html'), entry: read('entry.html'), footer: read('footer.html') };
}

export function renderThemedListing(theme: Theme, listing: Listing): Buffer {
  const { path, entries, columns, order, notice, product, icons } = listing;
  const rows = entries.map((entry) => describeRow(entry, icons.urlOf(entry)));
  const parent = { file_name: 'Parent Directory', file_link: '../', icon: icons.parent ?? NO_ICON, icon_alt: '[DIR]' };
  if (path !== '/') rows.unshift({ ...NO_DETAILS, ...parent });

  const shown = new Set<string>(columns);
  if (rows.some(({ icon }) => icon !== NO_ICON)) shown.add('icon');
  const page: Macros = {
    public_dir: path,
    server_software: product,
    icon_dir: icons.directory,
    order_name: nextOrder('n', order),
    order_size: nextOrder('s', order),
    order_date: nextOrder('d', order),
  };
  // One pass over the macros, so that a file named %notice% stays a name.
  const fill = (template: string, macros: Macros): string =>
    template
      .replace(CONDITION, (_, column: string, text: string) => (shown.has(column) ? text : ''))
      .replace(MACRO, (whole, name: string) => {
        if (name === 'notice') return notice;
        return Object.hasOwn(macros, name) ? escapeHtml(macros[name] ?? '') : whole;
      });
  const body = rows.map((row) => fill(theme.entry, { ...page, ...row })).join('');
  return Buffer.from(fill(theme.header, page) + body + fill(theme.footer, page));
}

function describeRow(entry: ListingEntry, icon = NO_ICON): Macros {
  const [size = '', unit = ''] = describeSize(entry).split(' ');
  return {
    file_name: entry.name,
    file_link: linkTo(entry),
    icon,
    icon_alt: entry.isDirectory ? '[DIR]' : '[   ]',
    date: formatListingTime(entry.modified),
    size,
    size_unit: unit,
    user: entry.user,
    group: entry.group,
  };
}
