import { STATUS_CODES } from 'node:http';
import type { Readable } from 'node:stream';
import type { Content } from '../widgets/html.ts';

export interface ResponseOptions {
  status?: number;
  headers?: Record<string, string | string[]>;
  /** Widgets and `html` are sent as HTML and a string as plain text, unless `headers` name another type. */
  body?: Content | Uint8Array | Readable;
}

/**
 * An answer given in full. Return it from a handler, or throw it from anywhere below one.
 *
 * @example new HTTPResponse({ headers: { 'Content-Type': 'text/csv' }, body: 'a,b\n' })
 */
export class HTTPResponse {
  status: number;
  headers: Record<string, string | string[]>;
  body: ResponseOptions['body'];

  constructor({ status = 200, headers = {}, body }: ResponseOptions = {}) {
    this.status = status;
    this.headers = { ...headers };
    this.body = body;
  }
}

/** An error page; a form shows the description instead. Example: `throw new HTTPError(404, 'No such user.')` */
export class HTTPError extends HTTPResponse {
  constructor(
    status = 500,
    readonly description = STATUS_CODES[status] ?? 'Error',
  ) {
    super({ status });
  }
}

/** Sends the browser elsewhere, from a form too. By default 307, or 303 after a POST. Example: `new HTTPRedir('/')` */
export class HTTPRedir extends HTTPResponse {
  readonly hasOwnStatus: boolean;

  constructor(
    readonly location: string,
    status?: number,
  ) {
    super({ status: status ?? 307 });
    this.hasOwnStatus = status !== undefined;
  }
}

/** Asks the web server in front, which must support `X-Sendfile`, to send a file. */
export class HTTPXSendfile extends HTTPResponse {
  constructor(file: string, status = 200) {
    // Node writes a header's characters as single bytes.
    super({ status, headers: { 'X-Sendfile': Buffer.from(file).toString('latin1') } });
  }
}

/** A response that the user's own browser may keep. Example: `new HTTPCacheable(3600, { body: report })` */
export class HTTPCacheable extends HTTPResponse {
  constructor(seconds: number, options: ResponseOptions = {}) {
    super(options);
    this.headers['Cache-Control'] ??= `private, max-age=${Math.floor(seconds)}`;
    this.headers.Expires ??= new Date(Date.now() + seconds * 1000).toUTCString();
  }
}
