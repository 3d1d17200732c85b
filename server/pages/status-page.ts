import { STATUS_CODES } from 'node:http';
import { escapeHtml, renderPage } from './layout.ts';

const STYLE = `
main{max-width:30rem;margin:16vh auto 0;text-align:center}
h1 span{display:block;color:var(--muted);font-size:3.5rem;font-weight:250;line-height:1.2}
p{margin:.6rem 0 2.5rem;color:var(--muted);overflow-wrap:anywhere}
code{color:var(--text)}`;

const EXPLANATIONS: Record<number, string> = {
  400: 'The server could not understand the request.',
  401: 'You need to log in to see this page.',
  403: 'You do not have permission to see this page.',
  405: 'This address does not accept that kind of request.',
  408: 'The request took too long to arrive.',
  412: 'The file is not the version that the request expects.',
  413: 'The upload is larger than this site accepts.',
  414: 'The address is too long.',
  416: 'The file has no such range of bytes.',
  431: 'The headers of the request are too large.',
  500: 'Something went wrong on the server.',
  502: 'The application behind this server sent a broken answer.',
  503: 'The service is not available right now. Please try again shortly.',
  504: 'The application behind this server did not answer in time.',
};

const LONGEST_PATH_SHOWN = 200;

export interface StatusFacts {
  status: number;
  path: string;
  location: string | undefined;
  product: string;
}

/** The page that goes with a redirection or an error. */
export function renderStatusPage(facts: StatusFacts): Buffer {
  const { status, product } = facts;
  const reason = STATUS_CODES[status] ?? 'Error';
  const content = `<h1><span>${status}</span> ${escapeHtml(reason)}</h1>\n<p>${explain(facts)}</p>`;
  return renderPage({ title: `${status} ${reason}`, style: STYLE, content, product });
}

function explain({ status, path, location }: StatusFacts): string {
  if (location && /^(https?:)?\//.test(location)) return `This page has <a href="${escapeHtml(location)}">moved</a>.`;
  const shown = escapeHtml(path.length > LONGEST_PATH_SHOWN ? `${path.slice(0, LONGEST_PATH_SHOWN)}…` : path);
  if (status === 404) return `There is nothing at <code>${shown}</code>.`;
  if (status === 410) return `<code>${shown}</code> has been removed.`;
  return EXPLANATIONS[status] ?? '';
}
