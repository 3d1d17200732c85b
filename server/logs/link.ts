/** What the keeper of the logs is told. It only looks an id up, and never acts on what it spells. */
export type LogMessage = { type: 'log'; id: string; lines: string } | { type: 'logs-in-use'; ids: string[] };

/** One process's line to the keeper. It says which logs its runtimes use, so that none is closed under a request. */
export class LogLink {
  readonly #send: (message: LogMessage) => void;
  readonly #users = new Map<object, readonly string[]>();

  constructor(send: (message: LogMessage) => void) {
    this.#send = send;
  }

  write(id: string, lines: string): void {
    this.#send({ type: 'log', id, lines });
  }

  hold(user: object, ids: readonly string[]): void {
    this.#users.set(user, ids);
    this.#report();
  }

  release(user: object): void {
    if (this.#users.delete(user)) this.#report();
  }

  #report(): void {
    this.#send({ type: 'logs-in-use', ids: [...new Set([...this.#users.values()].flat())] });
  }
}
