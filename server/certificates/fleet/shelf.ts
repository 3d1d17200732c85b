import { randomUUID } from 'node:crypto';
import type { FleetLink } from '../../fleet/link.ts';
import { CertificateProblem } from '../problems.ts';
import type { Copy } from './merge.ts';

const FORMAT_VERSION = 1;
const NEWS = 'certificate news';
/** As news: every record may have changed. */
export const EVERY_ID = '*';

/** To MGET, a key of another type is only a missing one. The digest is made here, since the value may not be text. */
const GET = `
local sealed = redis.call('MGET', KEYS[1])[1] or ''
return { sealed, redis.sha1hex(sealed) }`;

const REPLACE = `
if redis.sha1hex(redis.call('MGET', KEYS[1])[1] or '') ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[2])
redis.call('PUBLISH', ARGV[3], ARGV[4])
return 1`;

const PULSE = `
local mark = redis.call('MGET', KEYS[1])[1]
if not mark then mark = ARGV[1] redis.call('SET', KEYS[1], mark) end
local time = redis.call('TIME')
return { mark, time[1] * 1000 + math.floor(time[2] / 1000) }`;

export interface Shelved {
  readonly digest: string;
  readonly isEmpty: boolean;
  /** Undefined unless a member of the fleet sealed it for this id. */
  readonly copy: Copy | undefined;
}

/** The records as Redis holds them, and Redis's clock. */
export class Shelf {
  readonly #link: FleetLink;
  #clockOffset = 0;

  constructor(link: FleetLink) {
    this.#link = link;
  }

  /** As of the last pulse. Before the first, it is this machine's. */
  now(): number {
    return Date.now() + this.#clockOffset;
  }

  /** Sets the clock. Gives a mark that stays the same until Redis is emptied. */
  async pulse(): Promise<string> {
    const key = this.#link.key('certificates', 'mark');
    const [mark, time] = await this.#link.redis.evaluate<[string, number]>(PULSE, [key], [randomUUID()]);
    this.#clockOffset = time - Date.now();
    return mark;
  }

  async get(id: string): Promise<Shelved> {
    const [sealed, digest] = await this.#link.redis.evaluate<[string, string]>(GET, [this.#keyOf(id)]);
    const opened = this.#link.open<{ version: number; copy: Copy }>(`certificate ${id}`, sealed);
    if (opened && opened.version !== FORMAT_VERSION) {
      const reason = `Redis has ${id} in version ${opened.version}, which this server cannot read.`;
      throw new CertificateProblem('format', reason);
    }
    return { digest, isEmpty: sealed === '', copy: opened?.copy };
  }

  /** Tells every node. False if another has written since `before` was read. */
  async replace(id: string, before: Shelved, copy: Copy): Promise<boolean> {
    const link = this.#link;
    const sealed = link.seal(`certificate ${id}`, { version: FORMAT_VERSION, copy });
    const args = [before.digest, sealed, this.#channel, link.seal(NEWS, id)];
    return (await link.redis.evaluate(REPLACE, [this.#keyOf(id)], args)) === 1;
  }

  /** Has every node compare its copies with Redis's. */
  async callForCopies(): Promise<void> {
    await this.#link.redis.send('PUBLISH', this.#channel, this.#link.seal(NEWS, EVERY_ID));
  }

  /** News is sealed too, or nodes with different keys would overwrite each other's records without pause. */
  listen(onNews: (id: string) => void): Promise<() => void> {
    return this.#link.redis.subscribe(this.#channel, (message) => {
      const id = this.#link.open<string>(NEWS, message);
      if (id !== undefined) onNews(id);
    });
  }

  get #channel(): string {
    return this.#link.key('certificates', 'news');
  }

  #keyOf(id: string): string {
    return this.#link.key('certificates', 'record', id);
  }
}
