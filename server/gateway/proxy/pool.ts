import http from 'node:http';
import type { Duplex } from 'node:stream';

/** Below the five seconds after which many servers close, so that a request seldom meets a closing connection. */
const IDLE_MS = 4000;

export type Connector = NonNullable<http.ClientRequestArgs['createConnection']>;

/** The idle connections to one source. A request brings its own way to open a new one, as `createConnection`. */
export class ConnectionPool extends http.Agent {
  constructor(maxIdle: number) {
    super({ keepAlive: true, maxFreeSockets: maxIdle, timeout: IDLE_MS });
  }

  override createConnection(...[options, done]: Parameters<Connector>): Duplex | null | undefined {
    return options.createConnection?.(options, done);
  }
}
