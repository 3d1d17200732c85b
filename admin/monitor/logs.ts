import { Combobox, type ComboOption, type Content, html, Notice, Refreshable } from '../../ctk/index.ts';
import type { SiteLogs } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { type Screen, screenRegion } from '../pages/frame.ts';
import { card, emptyState } from '../pages/parts.ts';
import type { LogFile, Logs } from './log-catalog.ts';
import { isFollowing, logView } from './log-view.ts';
import { filterField, parameter, settingLink } from './parts.ts';

const FOLLOW_SECONDS = 2;
const MAX_CHOICES = 100;
const KINDS = { access: 'Access log', error: 'Error log', output: "The web server's output" };
const STATUS_CLASSES: ComboOption[] = [['', 'Any status'], '2xx', '3xx', '4xx', '5xx'];

export function logsScreen(draft: Draft, logs: Logs): Screen {
  const sites = chosenSites(logs);
  const wanted = new Set(sites);
  const files = logs.files.filter((file) => !parameter('site') || file.sites.some((site) => wanted.has(site)));
  const file = files.find(({ id }) => id === parameter('log')) ?? files[0];
  const lines = new Refreshable({ id: 'log', every: isFollowing() ? FOLLOW_SECONDS : undefined });
  const isUnknown = parameter('log') && !logs.files.some(({ id }) => id === parameter('log'));
  return {
    title: 'Logs',
    help: 'admin/monitoring#logs',
    body: [
      filters(files, file, lines),
      isUnknown && new Notice('warning', 'The address names a log that the configuration does not write.'),
      new Refreshable({ id: 'log-advice' }).register(() => advice(draft, sites)),
      file ? lines.register(() => logView(file)) : card(undefined, noFile(sites)),
    ],
  };
}

/** A whole name chooses that site alone. */
function chosenSites({ sites }: Logs): SiteLogs[] {
  const name = parameter('site');
  const exact = sites.filter(({ nick }) => nick === name);
  return exact.length > 0 ? exact : sites.filter(({ nick }) => nick.toLowerCase().includes(name.toLowerCase()));
}

function filters(files: readonly LogFile[], file: LogFile | undefined, lines: Refreshable): Content {
  const choices = [...new Set([...files.slice(0, MAX_CHOICES - 1), ...files.slice(-1), ...(file ? [file] : [])])];
  const options = choices.map((each): ComboOption => [each.id, titleOf(each)]);
  const more = files.length - choices.length;
  if (more > 0) options.push(['more', `${more} more: name a virtual server`, { disabled: true }]);
  const select = (
    name: string,
    label: string,
    selected: string | undefined,
    from: ComboOption[],
    region: Refreshable,
  ) => {
    const id = `filter-${name}`;
    const box = new Combobox({ id, name, selected, 'aria-label': label }, from);
    return box.bind('change', { do: 'query', target: id }, region.jsToRefresh());
  };
  const [site, text] = [filterField('site', 'Virtual server'), filterField('q', 'Filter lines')];
  return html`<div class="log-filters">${[
    site.bind('input', site.jsToSetQuery(), screenRegion().jsToRefresh()),
    file && [
      select('log', 'Log', file.id, options, screenRegion()),
      text.bind('input', text.jsToSetQuery(), lines.jsToRefresh()),
      select('status', 'Status', parameter('status'), STATUS_CLASSES, lines),
    ],
  ]}</div>`;
}

function titleOf({ kind, sites, path }: LogFile): string {
  if (kind === 'output') return KINDS.output;
  const [first, ...others] = new Set(sites.map(({ nick }) => nick));
  return `${KINDS[kind]} of ${first}${others.length > 0 ? ` and ${others.length} more` : ''} (${path.split('/').at(-1)})`;
}

/** Names the first site whose requests cannot be seen here. */
function advice(draft: Draft, sites: readonly SiteLogs[]): Content {
  const isSeen = ({ access }: SiteLogs): boolean => access !== undefined && access.target !== 'elsewhere';
  const seen = new Set(sites.filter(isSeen).map(({ nick }) => nick));
  const [site] = sites;
  if (!site || seen.size > 0) return undefined;
  const { nick, access } = site;
  const fact = access ? 'sends its access log to a program or the system log' : 'keeps no access log';
  const link = settingLink(draft, nick, 'logger', 'Choose a file in its Logging settings');
  return new Notice('information', html`“${nick}” ${fact}, so its requests are not listed here. ${link}`);
}

function noFile(sites: readonly SiteLogs[]): Content {
  return sites.length > 0
    ? emptyState('scroll-text', 'No log file', 'Only logs that are written to files can be shown.')
    : emptyState('search', 'Nothing found', `No saved virtual server has “${parameter('site')}” in its name.`);
}
