import type { Socket } from 'node:net';
import { type Config, ConfigError } from '../ctk/config/index.ts';
import { closeRuntime, openRuntime } from './config/runtime.ts';
import { Engine } from './engine.ts';
import { type Address, Listeners } from './http/listeners.ts';
import { Loader, type ReloadResult, type Servers } from './loader.ts';
import { oneAtATime } from './one-at-a-time.ts';
import { Coordinator } from './shared/coordinator.ts';

/** An engine that runs inside the calling process. */
export interface RunningServer {
  /** Where it listens now. */
  readonly addresses: Address[];
  /** Swaps in another configuration without losing a request, or keeps the old one and says why. */
  reload(config: Config): Promise<ReloadResult>;
  /** Stops listening, gives open requests half a second, then cuts them off. */
  close(): Promise<void>;
}

const CLOSE_GRACE_MS = 500;

/**
 * Serves a configuration from this process: no workers, no control socket, no signal handlers. Rejects with a
 * `ConfigError` if the configuration is wrong or a port cannot be opened.
 *
 * @example
 * const server = await serve(Config.load('cherokee.conf'));
 * await server.close();
 */
export async function serve(config: Config): Promise<RunningServer> {
  let engine: Engine | undefined;
  let isClosed = false;
  const listeners = new Listeners((socket: Socket) => (engine ? engine.accept(socket) : socket.destroy()));
  const thisProcess: Servers = {
    prepare: (_config, runtime) => openRuntime(runtime),
    commit(runtime) {
      if (engine) engine.swap(runtime);
      else engine = new Engine(runtime);
    },
    discard: closeRuntime,
  };
  const coordinator = new Coordinator();
  const loader = new Loader(thisProcess, listeners, coordinator);
  const inTurn = oneAtATime();

  const { runtime, problems } = await loader.load(config);
  if (!runtime) throw new ConfigError(problems);
  return {
    get addresses() {
      return listeners.addresses;
    },
    reload: (next) =>
      inTurn(async () => {
        if (isClosed) throw new Error('The server has been closed.');
        const loaded = await loader.load(next);
        return { ok: loaded.runtime !== undefined, problems: loaded.problems };
      }),
    close: () =>
      inTurn(async () => {
        isClosed = true;
        listeners.close();
        await engine?.close(CLOSE_GRACE_MS);
        await coordinator.close();
      }),
  };
}
