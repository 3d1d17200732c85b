import type { App } from '../../app/app.ts';
import type { Context } from '../../app/context.ts';
import { HTTPError, HTTPResponse } from '../../app/responses.ts';
import { currentScope } from '../../app/scope.ts';
import { Attachment } from '../../replicas/attachment.ts';
import { Relay, type Topics } from '../../replicas/relay.ts';
import { EventStream } from './event-stream.ts';

export interface ChannelOptions {
  /** How many pages may listen at once. By default 1000; the next gets 503. */
  maxSubscribers?: number;
  /** Whether this request may listen to a topic, which may be any text. Only `true` allows it. By default all may. */
  allow?: (topic: string, context: Context) => boolean | Promise<boolean>;
  /** Whose Redis carries notifications to the replicas. Needed only if several applications of the process have one. */
  app?: App;
}

/** What a Refreshable listens to. Get one from `channel.topic(name)`. */
export interface Subscription {
  readonly path: string;
  readonly topic: string;
}

const MAX_TOPICS = 50;
const MAX_TOPIC_LENGTH = 100;

// nginx would otherwise hold events back until its buffer is full.
const HEADERS = { 'Content-Type': 'text/event-stream', 'X-Accel-Buffering': 'no' };

const isTopic = (topic: string): boolean => topic.length > 0 && topic.length <= MAX_TOPIC_LENGTH;

/**
 * Tells open pages when to refresh, by server-sent events. No content is pushed: each page asks for its own.
 *
 * @example
 * const events = new Channel<'jobs'>('/events');
 * publish('^/events$', events.handler);
 * publish('', () => new Refreshable({ id: 'jobs', on: events.topic('jobs') }).register(listJobs));
 * events.notify('jobs');
 */
export class Channel<Topic extends string = string> {
  readonly #streams = new Set<EventStream>();
  /** The topics of each page that is being rendered. Past the limit, its browser would be refused in silence. */
  readonly #rendered = new WeakMap<object, Set<string>>();
  readonly #maxSubscribers: number;
  readonly #allow: ChannelOptions['allow'];
  readonly #relay: Attachment<Relay>;

  /** `path` is where the application publishes `handler`. */
  constructor(
    readonly path: string,
    { maxSubscribers = 1000, allow, app }: ChannelOptions = {},
  ) {
    if (!/^\/(?!\/)[^?#\\\s]*$/.test(path)) {
      throw new TypeError(`A Channel needs a path with no query, such as "/events". It cannot be "${path}".`);
    }
    if (!Number.isInteger(maxSubscribers) || maxSubscribers < 1) {
      throw new RangeError(`"maxSubscribers" is a whole number from 1 up. It cannot be ${maxSubscribers}.`);
    }
    this.#maxSubscribers = maxSubscribers;
    this.#allow = allow;
    this.#relay = new Attachment(app, (link) => new Relay(link, path, (topics) => this.#deliver(topics)));
  }

  /** How many pages are listening to this process. */
  get subscribers(): number {
    return this.#streams.size;
  }

  /** The route that browsers connect to. Example: `publish('^/events$', events.handler)` */
  readonly handler = async (context: Context): Promise<HTTPResponse> => {
    const topics = new Set(context.request.query.getAll('topic'));
    if (topics.size === 0 || topics.size > MAX_TOPICS || ![...topics].every(isTopic)) {
      return new HTTPError(400, `Name from 1 to ${MAX_TOPICS} topics, each of 1 to ${MAX_TOPIC_LENGTH} characters.`);
    }
    for (const topic of topics) {
      if (this.#allow && (await this.#allow(topic, context)) !== true) return new HTTPError(403);
    }
    if (this.#streams.size >= this.#maxSubscribers) {
      return new HTTPError(503, `This channel is at its limit of ${this.#maxSubscribers} subscribers.`);
    }
    if (context.request.method === 'HEAD') return new HTTPResponse({ headers: HEADERS });
    this.#relay.find()?.listen();
    const stream = new EventStream(topics);
    this.#streams.add(stream.once('close', () => this.#streams.delete(stream)));
    return new HTTPResponse({ headers: HEADERS, body: stream });
  };

  /** The value for a Refreshable's `on`. */
  topic(topic: Topic): Subscription {
    if (!isTopic(topic)) throw new RangeError(`A topic has 1 to ${MAX_TOPIC_LENGTH} characters, not ${topic.length}.`);
    const page = currentScope()?.rendering ?? {};
    const topics = (this.#rendered.get(page) ?? new Set<string>()).add(topic);
    if (topics.size > MAX_TOPICS) throw new RangeError(`A page can listen to ${MAX_TOPICS} topics of ${this.path}.`);
    this.#rendered.set(page, topics);
    return { path: this.path, topic };
  }

  /** Refreshes the regions that listen to any of these topics, on every page connected to this process or a replica. */
  notify(...topics: Topic[]): void {
    this.#deliver(topics);
    this.#relay.find()?.send(topics.filter(isTopic));
  }

  /** Drops every connection to this process. Pages connect again, through the guards, and catch up. */
  disconnect(): void {
    for (const stream of this.#streams) stream.destroy();
  }

  #deliver(topics: Topics): void {
    for (const stream of this.#streams) {
      if (topics === 'all') stream.notifyAll();
      else for (const topic of topics) stream.notify(topic);
    }
  }
}
