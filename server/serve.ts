import { type Config, ConfigError } from '../ctk/config/index.ts';
import type { Fault } from './config/faults.ts';
import { closeRuntime, openRuntime, type Runtime } from './config/runtime.ts';
import { Engine } from './engine.ts';
import { type Address, Listeners, listenHere } from './http/listeners.ts';
import { Loader, type ReloadResult, type Servers } from './loader.ts';
import { LogKeeper } from './logs/keeper.ts';
import { oneAtATime } from './one-at-a-time.ts';
import { keysThatChangeIdentity } from './process/identity.ts';
import { Coordinator } from './shared/coordinator.ts';
import { answerQuestion } from './status/questions.ts';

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
 * `ConfigError` if the configuration is wrong, asks for another user, group or root, or a port cannot be opened.
 *
 * @example
 * const server = await serve(Config.load('cherokee.conf'));
 * await server.close();
 */
export async function serve(config: Config): Promise<RunningServer> {
  let engine: Engine | undefined;
  let isClosed = false;
  const listeners = new Listeners((bind) =>
    listenHere(bind, (socket) => (engine ? engine.accept(socket) : socket.destroy())),
  );
  const thisProcess: Servers = {
    prepare: (_config, runtime) => openHere(runtime),
    async commit(runtime) {
      if (engine) engine.swap(runtime);
      else engine = new Engine(runtime);
      if (runtime.tls)
        answerQuestion(engine, ['takeCertificates', await coordinator.call('certificates', 'everything')]);
    },
    discard: closeRuntime,
  };
  const coordinator: Coordinator = new Coordinator({
    ask: async (...question) => (engine ? [await answerQuestion(engine, question)] : []),
  });
  const logs = new LogKeeper();
  const loader = new Loader(thisProcess, listeners, coordinator, logs);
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
        if (!loaded.runtime) await coordinator.call('status', 'countFailedReload');
        return { ok: loaded.runtime !== undefined, problems: loaded.problems };
      }),
    close: () =>
      inTurn(async () => {
        isClosed = true;
        await listeners.close();
        await engine?.close(CLOSE_GRACE_MS);
        await coordinator.close();
        await logs.close();
      }),
  };
}

async function openHere(runtime: Runtime): Promise<Fault[]> {
  const keys = await keysThatChangeIdentity(runtime.server);
  if (keys.length === 0) return openRuntime(runtime);
  const reason = 'A server inside another program cannot change its user, group or root.';
  return keys.map((key) => ({ severity: 'error', key, reason, fix: 'remove the line, or use ctk-server.' }));
}
