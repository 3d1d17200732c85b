// The request as CGI variables: RFC 3875, plus the customary extras.
import os from 'node:os';
import { plainName, unforgedHeaders } from '../auth/forward/header-names.ts';
import { valuesOf } from '../http/headers.ts';
import type { ClientOf } from '../http/real-ip.ts';
import type { Request } from '../pipeline/request.ts';
import { textFromWire } from '../text/bytes.ts';
import { encodePath, withQuery } from '../text/url.ts';
import { PRODUCT } from '../version.ts';
import { GatewayError } from './gateway-error.ts';
import type { GatewayOptions } from './options.ts';
import type { Script } from './script.ts';
import type { Upload } from './upload.ts';

export type Variables = Map<string, string>;

const STANDARD_HEADERS = new Set(
  `accept accept-charset accept-encoding accept-language authorization cache-control connection content-encoding cookie
   dnt if-modified-since if-none-match if-range keep-alive range referer upgrade user-agent x-forwarded-for
   x-forwarded-host x-real-ip`.split(/\s+/),
);

/** HTTP_PROXY would redirect the application's own requests. The others are spent, or have variables of their own. */
const WITHHELD_HEADERS = new Set(['proxy', 'expect', 'transfer-encoding', 'content-length', 'content-type', 'host']);

export const SEARCH_PATH = process.env.PATH ?? '/bin:/usr/bin:/sbin:/usr/sbin';

export function cgiVariables(
  request: Request,
  script: Script,
  upload: Upload,
  options: GatewayOptions & { clientOf: ClientOf },
): Variables {
  const { exchange, target, root, user, approval, failed } = request;
  const client = options.clientOf(exchange);
  const pathInfo = script.rest + request.pathInfo;
  const variables: Variables = new Map([
    ['GATEWAY_INTERFACE', 'CGI/1.1'],
    ['SERVER_SOFTWARE', request.runtime.product],
    ['SERVER_SIGNATURE', `<address>${PRODUCT}</address>`],
    ['SERVER_NAME', target.host || os.hostname()],
    ['SERVER_ADDR', exchange.local.address],
    ['SERVER_PORT', String(request.publicPort)],
    ['SERVER_PROTOCOL', exchange.protocol],
    ['REMOTE_ADDR', client.address],
    ['HTTPS', exchange.isSecure ? 'on' : 'off'],
    ['PATH', SEARCH_PATH],
    ['DOCUMENT_ROOT', root || '/'],
    ['REQUEST_METHOD', exchange.method],
    // An application that routes by this must not find a path in it that the authentication service never saw.
    ['REQUEST_URI', approval ? withQuery(encodePath(target.path), target.query) : textFromWire(target.uri)],
    ['SCRIPT_URL', request.localPath + request.pathInfo],
    ['SCRIPT_NAME', request.userPrefix + script.name],
    ['PATH_INFO', pathInfo],
    ['QUERY_STRING', request.query],
  ]);
  if (client.port !== undefined) variables.set('REMOTE_PORT', String(client.port));
  if (script.file !== undefined) variables.set('SCRIPT_FILENAME', script.file);
  // A NUL ends a value in SCGI and in an environment, so what follows it could pose as another variable.
  if (user?.name.includes('\0')) throw new GatewayError(400, "The user's name holds a NUL character.");
  if (user) variables.set('AUTH_TYPE', user.scheme).set('REMOTE_USER', user.name);
  if (failed) variables.set('REDIRECT_URL', failed.path).set('REDIRECT_QUERY_STRING', failed.query);
  if (pathInfo) variables.set('PATH_TRANSLATED', root + pathInfo);
  // The host that chose the site: an absolute target outranks the Host header.
  if (target.authority) variables.set('HTTP_HOST', target.authority);
  const contentType = exchange.header('content-type');
  if (contentType !== undefined) variables.set('CONTENT_TYPE', textFromWire(contentType));

  for (const name of new Set(unforgedHeaders(request).map(([spelling]) => spelling.toLowerCase()))) {
    // Only plain names pass, or X_Token could pose as X-Token.
    if (WITHHELD_HEADERS.has(name) || !/^[a-z\d-]+$/.test(name)) continue;
    if (!options.pass_req_headers && !STANDARD_HEADERS.has(name)) continue;
    variables.set(variableFor(name), textFromWire(exchange.header(name) ?? ''));
  }
  for (const [name] of approval?.headers ?? []) {
    const value = valuesOf(approval?.headers ?? [], name.toLowerCase()).join(', ');
    variables.set(variableFor(plainName(name)), textFromWire(value));
  }
  if (request.runtime.server.trusted_proxies?.$value) {
    // An application that reads these must not be told anything else than the server believes.
    if (variables.has('HTTP_X_REAL_IP')) variables.set('HTTP_X_REAL_IP', client.address);
    if (variables.has('HTTP_X_FORWARDED_PROTO'))
      variables.set('HTTP_X_FORWARDED_PROTO', exchange.isSecure ? 'https' : 'http');
  }
  for (const [name, value] of Object.entries(options.env ?? {})) variables.set(name, value);
  // The length frames the body, so not even the configuration may set it.
  variables.delete('CONTENT_LENGTH');
  if (upload.isDeclared) variables.set('CONTENT_LENGTH', String(upload.length));
  return variables;
}

function variableFor(header: string): string {
  return `HTTP_${header.toUpperCase().replaceAll('-', '_')}`;
}
