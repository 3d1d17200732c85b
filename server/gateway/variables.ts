// The request as CGI variables: RFC 3875, plus the customary extras.
import os from 'node:os';
import { findFileInPath } from '../files/lookup.ts';
import type { Request } from '../pipeline/request.ts';
import { textFromWire } from '../text/bytes.ts';
import { PRODUCT } from '../version.ts';
import type { GatewayOptions } from './options.ts';

export type Variables = Map<string, string>;

const STANDARD_HEADERS = new Set(
  `accept accept-charset accept-encoding accept-language authorization cache-control connection content-encoding cookie
   dnt if-modified-since if-none-match if-range keep-alive range referer upgrade user-agent x-forwarded-for
   x-forwarded-host x-real-ip`.split(/\s+/),
);

/** HTTP_PROXY would redirect the application's own requests. The others are spent, or have variables of their own. */
const WITHHELD_HEADERS = new Set(['proxy', 'expect', 'transfer-encoding', 'content-length', 'content-type', 'host']);

const SEARCH_PATH = process.env.PATH ?? '/bin:/usr/bin:/sbin:/usr/sbin';

/** All but CONTENT_LENGTH, which each protocol places in its own way. */
export function cgiVariables(request: Request, options: GatewayOptions): Variables {
  const { exchange, target, root } = request;
  const scriptName = findScriptName(request, options);
  const pathInfo = request.path.slice(scriptName.length) + request.pathInfo;
  const variables: Variables = new Map([
    ['GATEWAY_INTERFACE', 'CGI/1.1'],
    ['SERVER_SOFTWARE', request.runtime.product],
    ['SERVER_SIGNATURE', `<address>${PRODUCT}</address>`],
    ['SERVER_NAME', target.host || os.hostname()],
    ['SERVER_ADDR', exchange.local.address],
    ['SERVER_PORT', String(exchange.local.port)],
    ['SERVER_PROTOCOL', exchange.protocol],
    ['REMOTE_ADDR', exchange.peer.address],
    ['REMOTE_PORT', String(exchange.peer.port)],
    ['HTTPS', exchange.isSecure ? 'on' : 'off'],
    ['PATH', SEARCH_PATH],
    ['DOCUMENT_ROOT', root || '/'],
    ['REQUEST_METHOD', exchange.method],
    ['REQUEST_URI', textFromWire(target.uri)],
    ['SCRIPT_URL', request.localPath + request.pathInfo],
    ['SCRIPT_NAME', scriptName],
    ['PATH_INFO', pathInfo],
    ['QUERY_STRING', request.query],
  ]);
  if (pathInfo) variables.set('PATH_TRANSLATED', root + pathInfo);
  // The host that chose the site: an absolute target outranks the Host header.
  if (target.authority) variables.set('HTTP_HOST', target.authority);
  const contentType = exchange.header('content-type');
  if (contentType !== undefined) variables.set('CONTENT_TYPE', textFromWire(contentType));

  for (const name of new Set(exchange.headerLines().map(([spelling]) => spelling.toLowerCase()))) {
    // Only plain names pass, or X_Token could pose as X-Token.
    if (WITHHELD_HEADERS.has(name) || !/^[a-z\d-]+$/.test(name)) continue;
    if (!options.pass_req_headers && !STANDARD_HEADERS.has(name)) continue;
    variables.set(`HTTP_${name.toUpperCase().replaceAll('-', '_')}`, textFromWire(exchange.header(name) ?? ''));
  }
  for (const [name, value] of Object.entries(options.env ?? {})) variables.set(name, value);
  return variables;
}

/** The start of the path that names the application. The rest is PATH_INFO. */
function findScriptName(request: Request, { check_file, script_alias }: GatewayOptions): string {
  const { path, localPath, webDirectory } = request;
  if (!check_file) return webDirectory;
  const stripped = path.slice(0, path.length - localPath.length);
  if (script_alias) return stripped;
  const script = findFileInPath(request.root, localPath);
  return script ? stripped + script : webDirectory;
}
