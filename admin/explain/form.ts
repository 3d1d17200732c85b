// The page's query string, which is the whole of its state.

import { type Content, Hidden, html, Icon, request, TextArea, TextField } from '../../ctk/index.ts';
import { parseHeaderLines, type Question, QuestionError } from '../../server/index.ts';
import { MASK } from '../review/words.ts';

const NAMES = ['url', 'method', 'client', 'user', 'local', 'headers', 'config'] as const;
export type Fields = Partial<Record<(typeof NAMES)[number], string>>;

const URL_LOGIN = /^(\s*(?:[a-z]+:\/\/)?)([^/?#:]*)(?::[^/?#]*)?@/i;
const AUTHORIZATION = /^[ \t]*((?:proxy-)?authorization)[ \t]*:[ \t]*(?:(\w+)[ \t]+(?=\S))?(.*)$/gim;

export function readFields(query: URLSearchParams): Fields {
  return Object.fromEntries(NAMES.map((name) => [name, query.get(name)?.trim() || undefined]));
}

export function explainHref(fields: Fields): string {
  const given = NAMES.flatMap((name): [string, string][] => (fields[name] ? [[name, fields[name]]] : []));
  return `/explain?${new URLSearchParams(given)}`;
}

/** A login becomes the name of its user, and any other credentials a mask. */
export function withoutPasswords(fields: Fields): Fields {
  let { user } = fields;
  const url = fields.url?.replace(URL_LOGIN, (_, scheme: string, name: string) => {
    user ||= new URLSearchParams(`name=${name.replace(/[+&]/g, encodeURIComponent)}`).get('name') ?? undefined;
    return scheme;
  });
  const headers = fields.headers?.replace(AUTHORIZATION, (_, header: string, scheme = '', rest: string) => {
    const name = /^authorization$/i.test(header) ? userIn(scheme, rest) : undefined;
    user ||= name;
    return name ? '' : `${header}: ${`${scheme} ${MASK}`.trim()}`;
  });
  return { ...fields, url, user, headers: headers?.trim() };
}

function userIn(scheme: string, credentials: string): string | undefined {
  if (/^digest$/i.test(scheme)) return /\busername="([^"]+)"/i.exec(credentials)?.[1];
  const isBasic = /^basic$/i.test(scheme) && /^[A-Za-z\d+/]+=*\s*$/.test(credentials);
  return isBasic ? /^([^:]+):/.exec(Buffer.from(credentials, 'base64').toString())?.[1] : undefined;
}

export function toQuestion({ url = '', method, client, user, local, headers = '' }: Fields): Question {
  const [, address, port] = /^\[?(.+?)\]?:(\d+)$/.exec(local ?? '') ?? [];
  if (local && !address) throw new QuestionError('local', 'Write the local address with its port, as in 192.0.2.1:80.');
  const place = address ? { address, port: Number(port) } : undefined;
  return { url, method, client, user, local: place, headers: parseHeaderLines(headers) };
}

export function questionForm(fields: Fields, fault: QuestionError | undefined): Content {
  const props = (name: keyof Fields, label: string, placeholder: string) => ({
    name,
    label,
    placeholder,
    value: fields[name],
    autocomplete: 'off',
    spellcheck: 'false' as const,
    'aria-invalid': fault?.field === name || undefined,
  });
  const hasDetails = Boolean(fields.client || fields.user || fields.local || fields.headers);
  return html`<form class="card question" method="get" action="${request.prefix}/explain">
    <div class="request-line">
      ${new TextField({ ...props('url', 'URL', 'http://example.com/admin/'), required: true, inputmode: 'url' })}
      ${new TextField(props('method', 'Method', 'GET'))}
      <button class="ctk-button ctk-primary" type="submit">${new Icon('route')}Explain</button>
    </div>
    <details ${hasDetails && html`open`}><summary>Client, login and headers</summary>
      <div class="particulars">
        ${new TextField(props('client', 'Client address', '127.0.0.1'))}
        ${new TextField(props('user', 'Logged in as', 'A name, or * for any user'))}
        ${new TextField(props('local', 'Server address and port', 'As the URL suggests'))}
        ${new TextArea({ ...props('headers', 'Headers, one on each line', 'Accept-Encoding: gzip'), rows: 3 })}
      </div>
    </details>
    ${fields.config && new Hidden('config', fields.config)}
  </form>`;
}
