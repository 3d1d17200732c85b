import { type Content, html } from '../../ctk/index.ts';

/** What the template of a custom access log may hold. */
export const LOG_MACROS: Readonly<Record<string, string>> = {
  ip_remote: "The client's address",
  ip_local: 'The address that the request came in on',
  port_server: 'The port that it came in on',
  protocol: 'The version of HTTP',
  transport: 'http or https',
  request_first_line: 'The method, target and protocol',
  request: "The path after rewriting, without the rule's directory",
  request_original: 'The path as it was asked for',
  query_string: 'The query, without the question mark',
  status: 'The status of the response',
  response_size: 'Bytes sent',
  now: 'The date and time',
  time_secs: 'Seconds since 1970',
  time_msecs: 'Milliseconds since 1970',
  user_remote: 'The user who logged in',
  vserver_name: "The virtual server's name",
  vserver_name_req: "The host asked for, or else the virtual server's name",
  http_host: 'The host asked for',
  http_referrer: 'The Referer header',
  http_user_agent: 'The User-Agent header',
  http_cookie: 'The Cookie header',
};

export function macroList(): Content {
  const rows = Object.entries(LOG_MACROS).map(
    ([name, meaning]) => html`<div><dt><code>\${${name}}</code></dt><dd>${meaning}</dd></div>`,
  );
  return html`<dl class="macros">${rows}</dl>`;
}
