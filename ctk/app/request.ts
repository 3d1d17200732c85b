import type { IncomingHttpHeaders } from 'node:http';
import type { FastifyRequest } from 'fastify';
import { ScgiConnection } from './scgi/connection.ts';
import { encodePath } from './urls.ts';

export interface RequestInfo {
  method: string;
  /** The path and query as the browser sent them. */
  url: string;
  /** The decoded path within the application: what routes match. */
  path: string;
  /** The path that the application is mounted under; empty at the root. */
  prefix: string;
  query: URLSearchParams;
  /** By lower-case name. */
  headers: IncomingHttpHeaders;
  /** The client's address. */
  ip: string;
  /** Whether the client used HTTPS. */
  secure: boolean;
  /** A JSON or text body, parsed and not validated. On a route with `rawBody`, a `Buffer`. */
  body: unknown;
  /** The CGI variables, when the request came over SCGI. */
  scgi: Readonly<Record<string, string>> | undefined;
}

export function pathOf({ params }: FastifyRequest): string {
  return `/${(params as { '*'?: string })['*'] ?? ''}`;
}

export function describeRequest(request: FastifyRequest, mountedAt: string): RequestInfo {
  const { method, headers, body, raw, url } = request;
  const scgi = raw.socket instanceof ScgiConnection ? raw.socket.request : undefined;
  const queryStart = url.indexOf('?');
  return {
    method,
    url: scgi?.originalUrl ?? url,
    path: pathOf(request),
    prefix: encodePath(scgi?.scriptName ?? '') + mountedAt.replace(/\/$/, ''),
    query: new URLSearchParams(queryStart < 0 ? '' : url.slice(queryStart)),
    headers,
    ip: request.ip ?? '',
    secure: request.protocol === 'https',
    body: body instanceof URLSearchParams ? undefined : body,
    scgi: scgi?.variables,
  };
}
