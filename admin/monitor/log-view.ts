// The lines of one log file.
import { type Content, html, Icon, Link, Notice } from '../../ctk/index.ts';
import { type LogLine, logLineReader } from '../../server/index.ts';
import { badge, card, count, emptyState } from '../pages/parts.ts';
import { formatBytes } from './amounts.ts';
import type { LogFile } from './log-catalog.ts';
import { hrefWith, parameter } from './parts.ts';
import { type Position, readStretch, type Stretch } from './tail.ts';

const MAX_LINES = 200;
const MAX_LINE_LENGTH = 2000;

type Row = LogLine & { offset: number };

export function isFollowing(): boolean {
  return parameter('follow') !== '0' && !position();
}

function position(): Position | undefined {
  const [, inode, offset] = /^(\d+)-(\d{1,15})$/.exec(parameter('before')) ?? [];
  return inode ? { inode, offset: Number(offset) } : undefined;
}

export async function logView(file: LogFile): Promise<Content> {
  let stretch: Stretch;
  try {
    stretch = await readStretch(file.path, position());
  } catch (error) {
    return [toolbar(file), card(undefined, unreadable(error as NodeJS.ErrnoException))];
  }
  const { inode, start, wasRotated } = stretch;
  const rows = matchingRows(stretch, file);
  const reached = rows[MAX_LINES - 1]?.offset ?? start;
  const older = new Link(hrefWith({ before: `${inode}-${reached}` }), 'Older lines', {
    id: 'older',
    variant: 'default',
  });
  const extent = reached > 0 ? `${formatBytes(reached)} of the file is older` : 'The file starts here';
  return [
    toolbar(file),
    wasRotated &&
      new Notice('information', 'That place is in a file that is no longer this log. These are the newest lines.'),
    rows.length > 0
      ? html`<ol id="lines" class="card log-lines" aria-label="Lines, newest first">${rows.map((row) => renderRow(row, inode))}</ol>`
      : card(undefined, nothing(stretch)),
    (rows.length > 0 || reached > 0) &&
      html`<div id="log-end" class="log-bar"><span>${count(rows.length, 'line')}, newest first. ${extent}.</span>${reached > 0 && older}</div>`,
  ];
}

function matchingRows({ lines }: Stretch, { sites }: LogFile): Row[] {
  const [text, statusClass, nick] = [parameter('q').toLowerCase(), parameter('status'), parameter('site')];
  const read = logLineReader([...sites.filter((site) => site.nick === nick), ...sites]);
  const rows: Row[] = [];
  for (const { offset, text: written } of lines) {
    if (!written.trim() || !written.toLowerCase().includes(text)) continue;
    const line = read(written);
    // Tested again when masked, or the filter would spell out a credential.
    if (!line.text.toLowerCase().includes(text)) continue;
    if (statusClass && `${String(line.status)[0]}xx` !== statusClass) continue;
    if (rows.push({ ...line, offset }) === MAX_LINES) break;
  }
  return rows;
}

/** Its id keeps a line the same element as others arrive, and so keeps the focus and the selection in it. */
function renderRow({ text, status = 0, request, offset }: Row, inode: string): Content {
  const id = `line-${inode}-${offset}`;
  const tone = status >= 500 ? 'error' : status >= 400 ? 'warning' : undefined;
  const shown = text.length > MAX_LINE_LENGTH ? `${text.slice(0, MAX_LINE_LENGTH)}…` : text;
  return html`<li id="${id}">${status > 0 && badge(String(status), tone)}<code>${shown}</code>${explainLink(request, id)}</li>`;
}

function explainLink(request: LogLine['request'], rowId: string): Content {
  if (!request || request.url.length > MAX_LINE_LENGTH) return undefined;
  const { url, method, client } = request;
  const query = new URLSearchParams({ url, method, ...(client && { client }) });
  return new Link(`/explain?${query}`, 'Explain', { id: `${rowId}--explain` });
}

function toolbar({ path }: LogFile): Content {
  const button = (follow: string, icon: string, caption: string): Content =>
    new Link(hrefWith({ follow, before: '' }), [new Icon(icon), caption], { id: 'follow', variant: 'default' });
  const controls = isFollowing()
    ? [badge('Following', 'success'), button('0', 'pause', 'Pause')]
    : [badge('Paused'), button('', 'play', 'Follow')];
  return html`<div id="log-start" class="log-bar"><code>${path}</code>${controls}</div>`;
}

function nothing({ lines, start }: Stretch): Content {
  if (lines.length === 0 && start === 0) return emptyState('scroll-text', 'No lines yet', 'The file is empty.');
  const advice = start > 0 ? 'None in this part of the file. “Older lines” looks further back.' : 'Try another filter.';
  return emptyState('search', 'No line matches', advice);
}

function unreadable({ code, message }: NodeJS.ErrnoException): Content {
  if (code === 'ENOENT') return emptyState('scroll-text', 'No lines yet', 'The web server has not created this file.');
  const reason = code === 'EACCES' ? "The admin's user has no permission to read it." : message;
  return emptyState('file-x', 'This log cannot be shown', reason);
}
