import type { BackendConnection } from '../backend-connection.ts';

/** Below the five seconds after which many servers close, so that a request seldom meets a closing connection. */
const MAX_IDLE_MS = 4000;
/** For the same reason, a connection is given up this long before the time that its source has named. */
const MARGIN_MS = 1000;
/** Under load, answers come in bursts and the next requests follow at once. A surplus is closed only if it lasts. */
const SURPLUS_MS = 100;
/** How long no connection is kept to a source that has sent more than its answer. */
const DISTRUST_MS = 60_000;

interface Idle {
  readonly connection: BackendConnection;
  readonly since: number;
  readonly lifeMs: number;
}

/** The idle connections to one source. */
export class ConnectionPool {
  readonly #maxIdle: number;
  /** The newest is last and is taken first, so that those which the load does not need grow old. */
  #idle: Idle[] = [];
  #sweeper: NodeJS.Timeout | undefined;
  #isClosed = false;
  #distrustedUntil = 0;

  constructor(maxIdle: number) {
    this.#maxIdle = maxIdle;
  }

  take(): BackendConnection | undefined {
    for (let idle = this.#idle.pop(); idle; idle = this.#idle.pop()) {
      if (idle.connection.isClean) return idle.connection;
      idle.connection.socket.destroy();
    }
    return undefined;
  }

  /** Whether the pool has taken the connection, which its source will keep for `keepAliveSeconds`. */
  offer(connection: BackendConnection, keepAliveSeconds: number): boolean {
    const lifeMs = Math.min(MAX_IDLE_MS, 1000 * keepAliveSeconds - MARGIN_MS);
    const since = performance.now();
    if (lifeMs <= 0 || this.#isClosed || since < this.#distrustedUntil || !connection.isClean) return false;
    connection.onSurplus = this.distrust;
    this.#idle.push({ connection, since, lifeMs });
    this.#sweeper ??= setTimeout(() => this.#sweep(), SURPLUS_MS).unref();
    return true;
  }

  /** The source has sent more than an answer. Next time that might come late enough to pass for another's answer. */
  readonly distrust = (): void => {
    this.#distrustedUntil = performance.now() + DISTRUST_MS;
    this.#closeIdle();
  };

  close(): void {
    this.#isClosed = true;
    this.#closeIdle();
  }

  #closeIdle(): void {
    for (const { connection } of this.#idle.splice(0)) connection.socket.destroy();
  }

  #sweep(): void {
    const now = performance.now();
    const open = this.#idle.filter(({ connection }) => !connection.socket.destroyed);
    this.#idle = open.filter(({ connection, since, lifeMs }, index) => {
      const isSurplus = index < open.length - this.#maxIdle;
      const stays = now - since < (isSurplus ? SURPLUS_MS : lifeMs);
      if (!stays) connection.socket.destroy();
      return stays;
    });
    if (this.#idle.length > 0) this.#sweeper?.refresh();
    else this.#sweeper = undefined;
  }
}
