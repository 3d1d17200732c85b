// The runner's own application. It reloads browsers, and answers for the user's one while that is down.
import { EventEmitter, once } from 'node:events';
import { PassThrough } from 'node:stream';
import { development, RUNNER_PATH } from '../ctk/app/development.ts';
import { faultPage } from '../ctk/app/error-pages.ts';
import type { Fault } from '../ctk/app/fault.ts';
import { type App, type Context, createApp, HTTPError, HTTPResponse } from '../ctk/index.ts';

/** `build` changes with each phase, and a page that was rendered under another one reloads. */
export type State = { build: string } & ({ phase: 'starting' | 'running' } | { phase: 'failed'; fault: Fault });

const PATIENCE_MS = 15_000;
const HEARTBEAT_MS = 10_000;

// A hidden tab lets go of its stream, since a browser allows only six connections to a host.
const RELOAD_SCRIPT = `
const build = new URL(import.meta.url).searchParams.get('build');
let events;
function listen() {
  events?.close();
  if (document.hidden) return;
  events = new EventSource('${RUNNER_PATH}/events');
  events.onmessage = ({ data }) => data === build || location.reload();
}
document.addEventListener('visibilitychange', listen);
listen();
`;

export class Standby {
  readonly app: App = createApp({ session: { cookieName: 'ctk_run' } });
  readonly #events = new EventEmitter().setMaxListeners(0);
  #state: State = { phase: 'starting', build: '' };

  constructor() {
    const script = { headers: { 'Content-Type': 'text/javascript' }, body: RELOAD_SCRIPT };
    const method = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'] as const;
    this.app
      .publish(`^${RUNNER_PATH}/reload\\.js$`, () => new HTTPResponse(script))
      .publish(`^${RUNNER_PATH}/events$`, () => this.#streamBuilds())
      .publish('', (context) => this.#standIn(context), { method, csrf: false });
  }

  enter(state: State): void {
    this.#state = state;
    development.build = state.build;
    if (state.phase !== 'starting') this.#events.emit('settled', state.build);
  }

  #streamBuilds(): HTTPResponse {
    const body = new PassThrough();
    const send = (build: string): boolean => body.write(`data: ${build}\n\n`);
    const heartbeat = setInterval(() => body.write(':\n\n'), HEARTBEAT_MS).unref();
    body.write('retry: 500\n\n');
    if (this.#state.phase !== 'starting') send(this.#state.build);
    this.#events.on('settled', send);
    body.on('close', () => {
      clearInterval(heartbeat);
      this.#events.off('settled', send);
    });
    return new HTTPResponse({ headers: { 'Content-Type': 'text/event-stream' }, body });
  }

  /** Holds a request until the application has started or failed. */
  async #standIn({ request }: Context): Promise<HTTPResponse> {
    if (this.#state.phase === 'starting') {
      await once(this.#events, 'settled', { signal: AbortSignal.timeout(PATIENCE_MS) }).catch(() => {});
    }
    const state = this.#state;
    if (state.phase === 'failed') return new HTTPResponse({ status: 500, body: faultPage(state.fault) });
    if (state.phase === 'starting') return new HTTPError(503, 'The application has not called run() yet.');
    return new HTTPResponse({ status: 307, headers: { Location: request.url.replace(/^[/\\]+/, '/') } });
  }
}
