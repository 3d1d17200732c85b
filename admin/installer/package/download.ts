import { createHash } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { buffer } from 'node:stream/consumers';
import { PackageError } from './errors.ts';
import { replaceFile } from './files.ts';
import { describeSize } from './limits.ts';

export interface DownloadOptions {
  maxBytes: number;
  sha256?: string;
  signal?: AbortSignal;
  /** `total` is what the server announced, if it did. */
  onProgress?: (received: number, total: number | undefined) => void;
  /** How long the server may be silent, in milliseconds. */
  idleTimeout?: number;
  /** How long all of it may take, redirects included, so that a trickle cannot go on for ever. */
  totalTimeout?: number;
}

const MAX_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];

async function get(url: URL, { signal, idleTimeout = 30_000 }: DownloadOptions): Promise<http.IncomingMessage> {
  const options = { signal, agent: false, timeout: idleTimeout, headers: { 'user-agent': 'ctk-admin' } };
  const request = (url.protocol === 'https:' ? https : http).get(url, options);
  let response: http.IncomingMessage | undefined;
  request.on('timeout', () => {
    (response ?? request).destroy(new Error(`the server was silent for ${idleTimeout / 1000} seconds`));
  });
  // After the answer has begun, its body reports a failure.
  request.on('error', () => {});
  [response] = (await once(request, 'response')) as [http.IncomingMessage];
  return response;
}

async function follow(url: URL, options: DownloadOptions, redirects = 0): Promise<http.IncomingMessage> {
  const response = await get(url, options);
  const { statusCode = 0, headers } = response;
  if (statusCode === 200) return response;
  response.destroy();
  if (!REDIRECTS.includes(statusCode) || !headers.location) throw new Error(`the server answered ${statusCode}`);
  if (redirects === MAX_REDIRECTS) throw new Error(`it redirects more than ${MAX_REDIRECTS} times`);
  const next = new URL(headers.location, url);
  if (![url.protocol, 'https:'].includes(next.protocol)) {
    throw new Error(`it redirects from ${url.protocol}// to ${next.protocol}//`);
  }
  return follow(next, options, redirects + 1);
}

async function* checkedBody(response: http.IncomingMessage, { maxBytes, sha256, signal, onProgress }: DownloadOptions) {
  const tooLarge = new Error(`it is larger than the limit of ${describeSize(maxBytes)}`);
  const total = Number(response.headers['content-length']) || undefined;
  if (total && total > maxBytes) throw tooLarge;
  const hash = createHash('sha256');
  let received = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    received += chunk.length;
    if (received > maxBytes) throw tooLarge;
    hash.update(chunk);
    onProgress?.(received, total);
    yield chunk;
  }
  // A body without a length ends when its connection does, and so looks whole after an abort.
  signal?.throwIfAborted();
  const found = hash.digest('hex');
  if (sha256 !== undefined && found !== sha256) throw new Error(`its SHA-256 checksum is ${found}, not ${sha256}`);
}

function reasonOf({ code, message }: NodeJS.ErrnoException): string | undefined {
  if (code === 'EPROTO') return 'no secure connection could be made. Check that the server speaks HTTPS';
  return code === 'ECONNRESET' ? 'the connection was cut' : message || code;
}

async function fetchWith<Result>(
  address: string,
  options: DownloadOptions,
  consume: (body: AsyncIterable<Buffer>) => Promise<Result>,
): Promise<Result> {
  const url = URL.parse(address);
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new PackageError('Only an http:// or https:// address can be fetched.');
  }
  const { totalTimeout = 3_600_000 } = options;
  const deadline = AbortSignal.timeout(totalTimeout);
  const signal = options.signal ? AbortSignal.any([options.signal, deadline]) : deadline;
  let response: http.IncomingMessage | undefined;
  try {
    response = await follow(url, { ...options, signal });
    return await consume(checkedBody(response, { ...options, signal }));
  } catch (cause) {
    options.signal?.throwIfAborted();
    const reason = deadline.aborted ? `it took more than ${totalTimeout / 1000} seconds` : reasonOf(cause as Error);
    // Without the user and the query, which may be secrets.
    throw new PackageError(`Could not fetch ${url.origin}${url.pathname}: ${reason}.`, { cause });
  } finally {
    response?.destroy();
  }
}

/** Fetches `address` into `file`, which appears only once it is whole and checked. */
export function download(address: string, file: string, options: DownloadOptions): Promise<void> {
  return fetchWith(address, options, (body) => replaceFile(file, body));
}

export function downloadBytes(address: string, options: DownloadOptions): Promise<Buffer> {
  return fetchWith(address, options, buffer);
}
