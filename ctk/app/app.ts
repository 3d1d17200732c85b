import type net from 'node:net';
import createFastify, { type FastifyInstance, type FastifyPluginAsync } from 'fastify';
import type { Config } from '../config/index.ts';
import type { Reply } from '../protocol.ts';
import { ReplicaLink } from '../replicas/link.ts';
import { redisSessionStore } from '../replicas/sessions.ts';
import { TicketBook } from '../tickets/book.ts';
import type { Content } from '../widgets/html.ts';
import { type Address, listen } from './address.ts';
import type { Context } from './context.ts';
import { adoptedByRunner, tellRunner } from './development.ts';
import type { Guard, Wrapper } from './dispatch.ts';
import { DEFAULT_POLICY, mount } from './plugin.ts';
import type { RawBodyOptions } from './raw-body.ts';
import type { HTTPResponse } from './responses.ts';
import { Router } from './router.ts';
import { runnerSessionStore } from './runner-sessions.ts';
import { MAX_HEAD_BYTES } from './scgi/head.ts';
import { createScgiServer } from './scgi/server.ts';
import { cfg } from './scope.ts';
import { createSigner } from './secret.ts';
import { type SessionOptions, withSessionDefaults } from './session.ts';
import type { Site } from './site.ts';
import { checkMaxBytes } from './sizes.ts';
import { checkUploadOptions, type UploadedFile, type UploadOptions } from './upload.ts';
import type { DataOf, Validation } from './validation.ts';

/** A widget or markup is HTML, a string is plain text, and any other object is JSON. After a POST, nothing is "ok". */
// biome-ignore lint/suspicious/noConfusingVoidType: a POST handler need not return anything
export type HandlerResult = Content | HTTPResponse | Reply | object | void;
type HandlerFunction<Data, More = unknown> = (context: Context<Data> & More) => HandlerResult | Promise<HandlerResult>;

/** A function, or a class with a `call` method, of which one instance answers every request. */
export type Handler<Data = undefined, More = unknown> =
  HandlerFunction<Data, More> | (new () => { call: HandlerFunction<Data, More> });

/** What `upload` adds to the context. `MaxBytes` is inferred only if that option is given. */
export type FileOf<MaxBytes> = [MaxBytes] extends [never] ? unknown : { file: UploadedFile };

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE' | 'OPTIONS';

export interface RouteOptions<V extends Validation | undefined = undefined, MaxBytes extends number = never> {
  /** By default GET (and so HEAD), or POST if there is a validation or an upload. */
  method?: Method | readonly Method[];
  /** A check for this route alone. It has `params`, and runs before any upload is stored or field is validated. */
  guard?: Guard;
  /** Checks the posted fields, or the query of a GET, before the handler runs. */
  validation?: V;
  /** `false` takes posts from other sites and from programs. Such a route must not trust the session. */
  csrf?: boolean;
  /** Takes one file in a multipart form, and gives it to the handler as `file`. */
  upload?: UploadOptions<MaxBytes>;
  /** Gives the handler the body's bytes as `request.body`, whatever its type. `bodyLimit` does not apply. */
  rawBody?: RawBodyOptions;
}

export interface AppOptions {
  /** The tree for Cfg widgets and `cfgApplyPost`. By default, `cfg`. */
  config?: Config;
  /** Signs forms. Processes that serve one application need the same one. By default, `CTK_SECRET`. */
  secret?: string;
  /** A `redis://` or `rediss://` URL, where replicas share sessions, caches, tickets and pushes. It needs `secret`. */
  redis?: string;
  session?: SessionOptions;
  /** Replaces the default policy; `false` sends none. */
  contentSecurityPolicy?: string | false;
  /** The largest request body, in bytes, uploads apart. By default 1 MiB. */
  bodyLimit?: number;
}

export interface RunOptions {
  /** By default 8000; 0 takes any free port. */
  port?: number;
  /** By default 127.0.0.1. */
  host?: string;
  /** A path to listen on instead of a port. */
  unixSocket?: string;
  /** The permissions of that socket. By default 0o660. */
  socketMode?: number;
  /** By default `scgi`. */
  protocol?: 'scgi' | 'http';
}

const DRAIN_MS = 2000;

/** A set of routes. Make one with `createApp`. */
export class App {
  /** The application as a Fastify plug-in: `fastify.register(app.plugin, { prefix: '/admin' })`. */
  readonly plugin: FastifyPluginAsync;
  /** @internal */
  readonly tickets: TicketBook;
  /** @internal */
  readonly replicas: ReplicaLink | undefined;
  readonly #site: Site;
  readonly #stoppers = new Set<() => Promise<void>>();
  #fastify: FastifyInstance | undefined;
  #mounts = 0;

  constructor({
    config = cfg,
    secret = process.env.CTK_SECRET || undefined,
    redis,
    session,
    ...options
  }: AppOptions = {}) {
    const { contentSecurityPolicy = DEFAULT_POLICY, bodyLimit = 2 ** 20 } = options;
    const replicas = redis ? new ReplicaLink(redis, secret) : undefined;
    const sessions = withSessionDefaults(session, (settings) =>
      replicas ? redisSessionStore(replicas, settings) : runnerSessionStore(settings.idleSeconds),
    );
    const [sign, tickets] = [createSigner(secret), new TicketBook(replicas)];
    [this.tickets, this.replicas] = [tickets, replicas];
    this.#site = { router: new Router(), guards: [], wrappers: [], config, sessions, sign, tickets, replicas };
    this.plugin = (fastify) => {
      this.#holdRedisFor(fastify);
      return mount(fastify, this.#site, { contentSecurityPolicy, bodyLimit });
    };
  }

  /** The Fastify instance that `run` serves. Plain routes added to it have no guard and no CSRF check. */
  get fastify(): FastifyInstance {
    if (!this.#fastify) {
      this.#fastify = createFastify({ http: { maxHeaderSize: MAX_HEAD_BYTES }, requestTimeout: 300_000 });
      this.#fastify.register(this.plugin);
    }
    return this.#fastify;
  }

  /** Adds a route. `pattern` is a regular expression for the start of the path; `''` takes what no other does. */
  publish<const V extends Validation | undefined = undefined, MaxBytes extends number = never>(
    pattern: string | RegExp,
    handler: Handler<NoInfer<DataOf<V>>, NoInfer<FileOf<MaxBytes>>>,
    {
      guard,
      validation,
      upload,
      rawBody,
      method = validation || upload || rawBody ? 'POST' : 'GET',
      csrf = true,
    }: RouteOptions<V, MaxBytes> = {},
  ): this {
    const methods = [method].flat().map((name) => name.toUpperCase());
    if (methods.includes('GET')) methods.push('HEAD');
    if (upload) checkUploadOptions(upload, methods);
    if (rawBody) checkMaxBytes(rawBody.maxBytes);
    if (rawBody && (upload || validation)) throw new TypeError('A raw body has no fields to validate, and no upload.');
    const handle = toFunction(handler as Handler<unknown>);
    this.#site.router.add(pattern, methods, { handle, guard, validation, csrf, upload, rawBody });
    return this;
  }

  /** Removes the routes published with exactly this pattern. */
  unpublish(pattern: string | RegExp): this {
    this.#site.router.remove(pattern);
    return this;
  }

  /** Adds a check that runs before every published route, such as a login. Assets are not behind it. */
  guard(guard: Guard): this {
    this.#site.guards.push(guard);
    return this;
  }

  /**
   * Wraps the handler of every published route, once the guards and the validation have passed. The first added is outermost.
   *
   * @example app.around((context, handle) => database.transaction(handle))
   */
  around(wrapper: Wrapper): this {
    this.#site.wrappers.push(wrapper);
    return this;
  }

  /** Starts listening, and resolves to the address. Rejects with a `ListenError` if it is taken. */
  async run(options: RunOptions = {}): Promise<Address> {
    const {
      port = 8000,
      host = '127.0.0.1',
      unixSocket,
      socketMode = 0o660,
      protocol = 'scgi',
    } = adoptedByRunner(options);
    await this.fastify.ready();
    const server = protocol === 'http' ? this.fastify.server : createScgiServer(this.fastify.server);
    const address = await listen(server, unixSocket ? { unixSocket } : { host, port }, socketMode);
    this.#stoppers.add(stopperFor(server));
    this.replicas?.resume();
    this.replicas?.connect();
    this.replicas?.listen();
    if (protocol === 'scgi') tellRunner(address);
    return address;
  }

  /** Stops listening, and closes the connection to Redis. Open requests get two seconds to finish. */
  async stop(): Promise<void> {
    const stoppers = [...this.#stoppers];
    this.#stoppers.clear();
    await Promise.all(stoppers.map((stop) => stop()));
    await this.replicas?.close();
  }

  /** The connection ends with the last Fastify instance that the application is mounted in. */
  #holdRedisFor(fastify: FastifyInstance): void {
    const { replicas } = this;
    if (!replicas) return;
    this.#mounts++;
    replicas.resume();
    fastify.addHook('onClose', async () => {
      if (--this.#mounts === 0) await replicas.close();
    });
  }
}

/** Example: `await createApp().publish('', () => 'Hello').run({ port: 8001 })` */
export function createApp(options?: AppOptions): App {
  return new App(options);
}

function toFunction(handler: Handler<unknown>): HandlerFunction<unknown> {
  if (typeof handler !== 'function') throw new TypeError('A handler is a function, or a class with a call method.');
  if (typeof handler.prototype?.call !== 'function') return handler as HandlerFunction<unknown>;
  const instance = new (handler as Exclude<Handler<unknown>, HandlerFunction<unknown>>)();
  return (context) => instance.call(context);
}

function stopperFor(server: net.Server): () => Promise<void> {
  const sockets = new Set<net.Socket>();
  const track = (socket: net.Socket): void => void sockets.add(socket.on('close', () => sockets.delete(socket)));
  server.on('connection', track);
  return async () => {
    const deadline = setTimeout(() => {
      for (const socket of sockets) socket.destroy();
    }, DRAIN_MS);
    await new Promise((resolve) => server.off('connection', track).close(resolve));
    clearTimeout(deadline);
  };
}
