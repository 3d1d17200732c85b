// The front-line cache: a phase that answers from it, and a filter that fills it.
import { checkPreconditions } from '../files/conditions.ts';
import { chunksOf, sizeOf, streamOf } from '../filters/body.ts';
import type { HeaderList, Reply } from '../http/exchange.ts';
import { valuesOf, without } from '../http/headers.ts';
import { type Outcome, reply, status } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import { parseHttpDate } from '../text/dates.ts';
import { isEligible, lifetimeOf, selectorsOf } from './policy.ts';
import { type Arrival, addressKey, MAX_BODY_BYTES, type ResponseStore, storeOf, type Variant } from './store.ts';

export function answerFromCache(request: Request): Outcome | undefined {
  if (!isEligible(request)) return undefined;
  const { received, settings, runtime } = request;
  const store = storeOf(runtime);
  const key = keyOf(request);
  const fits = ({ handler, selectors }: Variant): boolean =>
    handler === settings.handler && selectors.every(([name, value]) => received.header(name) === value);
  const variant = store.get(key).find(fits);
  if (variant) return replay(request, variant);

  const arrival = store.expect(key);
  received.onEnd(() => store.abandon(arrival));
  request.cacheArrival = arrival;
  return undefined;
}

/** All that a handler may build its answer from without saying so in Vary, the client's spelling included. */
function keyOf({ site, target, received, settings, root, path, query, pathInfo }: Request): string {
  const codings = settings.encoders?.map(({ coding }) => coding);
  const origin = [target.authority, target.uri, received.local.port, received.header('x-forwarded-host')];
  return addressKey(site.key, target.path, target.query) + [...origin, codings, root, path, query, pathInfo].join('\n');
}

function replay(request: Request, variant: Variant): Outcome {
  const [etag = ''] = valuesOf(variant.headers, 'etag');
  const modified = parseHttpDate(valuesOf(variant.headers, 'last-modified')[0]);
  const verdict = checkPreconditions(request.received, { etag, modified });
  if (verdict === 412) return status(412);

  const name = nameOf(request);
  const headers: HeaderList = [
    ...variant.headers,
    ['Age', String(Math.max(0, Math.floor((Date.now() - variant.madeAt) / 1000)))],
    ['Via', `1.1 ${name} (${request.runtime.product})`],
    ['X-Cache', `HIT from ${name}`],
  ];
  return reply(verdict ? { status: verdict, headers } : { status: 200, headers, body: variant.body });
}

export function keepInCache(request: Request, response: Reply): Reply {
  const { cacheArrival: arrival, received, settings } = request;
  if (!arrival) return response;
  const missed: Reply = { ...response, headers: [...response.headers, ['X-Cache', `MISS from ${nameOf(request)}`]] };
  const madeAt = Date.now() - 1000 * Math.max(0, Number(valuesOf(response.headers, 'age')[0]) || 0);
  const expiresAt = madeAt + 1000 * lifetimeOf(request, response);
  if (expiresAt <= Date.now() || (sizeOf(response) ?? 0) > MAX_BODY_BYTES) return missed;

  const store = storeOf(request.runtime);
  const facts: Omit<Variant, 'body'> = {
    handler: settings.handler,
    selectors: selectorsOf(request, response).map((name) => [name, received.header(name)]),
    headers: without(response.headers, 'set-cookie', 'age', 'date'),
    madeAt,
    expiresAt,
  };
  const { body = Buffer.alloc(0) } = response;
  if (!Buffer.isBuffer(body)) return { ...missed, body: streamOf(copyInto(store, arrival, facts, response)) };
  store.append(arrival, body);
  store.complete(arrival, facts);
  return missed;
}

async function* copyInto(
  store: ResponseStore,
  arrival: Arrival,
  facts: Omit<Variant, 'body'>,
  response: Reply,
): AsyncGenerator<Buffer> {
  for await (const chunk of chunksOf(response)) {
    store.append(arrival, chunk);
    // With a stated length, the exchange ends at the last byte and never asks for more.
    if (arrival.bytes === response.length) store.complete(arrival, facts);
    yield chunk;
  }
  store.complete(arrival, facts);
}

function nameOf({ target, received }: Request): string {
  return target.authority || received.local.address;
}
