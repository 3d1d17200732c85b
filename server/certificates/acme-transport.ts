// Carries acme-client's requests. Its own way is one axios instance for the whole process, which follows proxy
// variables, sleeps through any Retry-After, cannot be cancelled, and drops the type of a problem.
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import https from 'node:https';
import { describeError } from '../system-error.ts';
import { PRODUCT, VERSION } from '../version.ts';
import { CertificateProblem, readProblem } from './problems.ts';

const REQUEST_SECONDS = 30;
const MAX_ANSWER_BYTES = 2 ** 20;

interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  data: unknown;
}

export type Transport = (url: string, method: string, options?: { data?: unknown }) => Promise<Answer>;

/** Without `ca`, Node's own roots are trusted. */
export function createTransport(ca: string[] | undefined, signal: AbortSignal): Transport {
  return async (url, method, { data } = {}) => {
    const answer = await exchange(url, { method, ca, signal }, data).catch((error) => {
      throw new CertificateProblem('unreachable', `The authority at ${url} cannot be used: ${describeError(error)}.`);
    });
    if (answer.status < 300) return answer;
    const problem = readProblem(answer.data, `${url} answered with status ${answer.status}.`, waitAskedIn(answer));
    // The library tries these again, with a new nonce.
    if (problem.type === 'badNonce') return answer;
    throw problem;
  };
}

async function exchange(url: string, options: https.RequestOptions, data: unknown): Promise<Answer> {
  const headers = { 'User-Agent': `${PRODUCT}/${VERSION} acme-client`, 'Content-Type': 'application/jose+json' };
  const request = https.request(url, { ...options, headers, agent: false });
  let response: IncomingMessage | undefined;
  // Ending only the request would pass off the part that has come as a whole answer, if that states no length.
  const timer = setTimeout(
    () => (response ?? request).destroy(new Error(`no whole answer within ${REQUEST_SECONDS} seconds`)),
    REQUEST_SECONDS * 1000,
  );
  try {
    response = await new Promise<IncomingMessage>((resolve, reject) => {
      request.on('response', resolve).on('error', reject);
      request.end(data === undefined ? undefined : JSON.stringify(data));
    });
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of response) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > MAX_ANSWER_BYTES) throw new Error('its answer is larger than 1 MB');
    }
    options.signal?.throwIfAborted();
    const text = Buffer.concat(chunks).toString();
    const isJson = text !== '' && /json/i.test(response.headers['content-type'] ?? '');
    return { status: response.statusCode ?? 0, headers: response.headers, data: isJson ? JSON.parse(text) : text };
  } finally {
    clearTimeout(timer);
    request.destroy();
  }
}

function waitAskedIn({ headers }: Answer): number {
  const value = headers['retry-after'] ?? '';
  return (/^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now()) || 0;
}
