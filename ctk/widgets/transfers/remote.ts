// Requests from this server to an address that the application's code names.
import { unescape as unescapeUrl } from 'node:querystring';
import { checkMaxBytes, formatBytes } from '../../app/sizes.ts';
import { _ } from '../../i18n/translate.ts';

export interface RemoteOptions {
  /** The largest body, once it is decompressed. */
  maxBytes?: number;
  /** For the whole exchange, with its redirections and its body. */
  timeoutSeconds?: number;
  headers?: Readonly<Record<string, string>>;
}

/** Its message is fit for a visitor: it never holds the address, which may hold a secret. */
export class RemoteError extends Error {
  override name = 'RemoteError';

  /** `explain` is called again for each reader, in that reader's language. */
  constructor(
    readonly explain: () => string,
    cause?: unknown,
  ) {
    super(explain(), { cause });
  }
}

interface Exchange {
  /** Makes the request a POST. */
  body?: string;
  signal?: AbortSignal;
  onHead?(headers: Headers): void;
}

const MAX_REDIRECTS = 5;
const MAX_TIMEOUT_SECONDS = 86_400;

/** An address with its limits, checked when it is made so that a mistake shows where it was written. */
export class Remote {
  readonly #url: URL;
  readonly #headers: Headers;
  readonly #maxBytes: number;
  readonly #seconds: number;

  constructor(url: string, { maxBytes = 1e6, timeoutSeconds = 10, headers }: RemoteOptions) {
    if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
      throw new TypeError('The address to fetch must be a whole URL that starts with http:// or https://.');
    }
    checkMaxBytes(maxBytes);
    if (!(timeoutSeconds > 0 && timeoutSeconds <= MAX_TIMEOUT_SECONDS)) {
      throw new RangeError(`timeoutSeconds must be above 0 and at most ${MAX_TIMEOUT_SECONDS}, not ${timeoutSeconds}.`);
    }
    this.#url = new URL(url);
    this.#headers = new Headers({ 'accept-encoding': 'identity' });
    this.#maxBytes = maxBytes;
    this.#seconds = timeoutSeconds;
    const { username, password } = this.#url;
    if (username || password) {
      this.#headers.set(
        'authorization',
        `Basic ${Buffer.from(unescapeUrl(`${username}:${password}`)).toString('base64')}`,
      );
      this.#url.username = this.#url.password = '';
    }
    for (const [name, value] of Object.entries(headers ?? {})) this.#headers.set(name, value);
  }

  /** The body as it arrives. Every failure is a `RemoteError`. */
  async *read({ body, signal, onHead }: Exchange = {}): AsyncGenerator<Uint8Array> {
    const [seconds, maxBytes] = [this.#seconds, this.#maxBytes];
    const tooSlow = (): string => _('The other server took more than {seconds} s.', { seconds });
    const tooLarge = (): string =>
      _('The answer is larger than the limit of {limit}.', { limit: formatBytes(maxBytes) });
    const controller = new AbortController();
    const deadline = setTimeout(() => controller.abort(new RemoteError(tooSlow)), seconds * 1000);
    signal?.addEventListener('abort', () => controller.abort());
    try {
      signal?.throwIfAborted();
      const response = await this.#follow(body, controller.signal);
      if (Number(response.headers.get('content-length')) > maxBytes) throw new RemoteError(tooLarge);
      onHead?.(response.headers);
      let size = 0;
      for await (const chunk of response.body ?? []) {
        size += chunk.length;
        if (size > maxBytes) throw new RemoteError(tooLarge);
        yield chunk;
      }
    } catch (error) {
      const reason: unknown = controller.signal.reason ?? error;
      if (reason instanceof RemoteError) throw reason;
      throw new RemoteError(() => _('The other server could not be reached, or broke off.'), error);
    } finally {
      clearTimeout(deadline);
      controller.abort();
    }
  }

  /** The whole body, in the character set that the answer or its XML declaration names, or else UTF-8. */
  async text(body?: string): Promise<string> {
    let type = '';
    const onHead = (headers: Headers): void => {
      type = headers.get('content-type') ?? '';
    };
    const chunks: Uint8Array[] = [];
    for await (const chunk of this.read({ body, onHead })) chunks.push(chunk);
    const bytes = Buffer.concat(chunks);
    const named =
      /charset="?([\w-]+)/i.exec(type) ?? /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(bytes.toString('latin1', 0, 100));
    try {
      return new TextDecoder(named?.[1]).decode(bytes);
    } catch {
      return bytes.toString();
    }
  }

  async #follow(body: string | undefined, signal: AbortSignal): Promise<Response> {
    const [method, redirections] = body === undefined ? ['GET', [301, 302, 303, 307, 308]] : ['POST', [307, 308]];
    let url = this.#url;
    for (let count = 0; count <= MAX_REDIRECTS; count++) {
      const response = await fetch(url, { method, body, signal, headers: this.#headers, redirect: 'manual' });
      if (response.ok) return response;
      await response.body?.cancel();
      const { status } = response;
      const location = response.headers.get('location');
      if (!location || !redirections.includes(status)) {
        throw new RemoteError(() => _('The other server answered with status {status}.', { status }));
      }
      url = new URL(location, url);
      // A blob: URL has the origin of the one inside it.
      if (url.origin !== this.#url.origin || url.protocol !== this.#url.protocol) {
        throw new RemoteError(() => _('The other server redirected to another origin, which is not followed.'));
      }
    }
    throw new RemoteError(() => _('The other server redirected more than {count} times.', { count: MAX_REDIRECTS }));
  }
}
