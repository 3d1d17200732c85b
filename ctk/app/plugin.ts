import { Readable } from 'node:stream';
import formbody from '@fastify/formbody';
import multipart from '@fastify/multipart';
import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { REGION_HEADER } from '../protocol.ts';
import { ASSET_PATH, findAsset } from './assets.ts';
import { isSafeMethod } from './csrf.ts';
import { dispatch } from './dispatch.ts';
import { MultipartBody } from './multipart.ts';
import type { Outcome } from './outcome.ts';
import { bodyTooLarge, RawBody } from './raw-body.ts';
import { describeRequest, pathOf } from './request.ts';
import { HTTPError } from './responses.ts';
import type { Site } from './site.ts';

export const DEFAULT_POLICY =
  "default-src 'self'; img-src * data:; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'self'";

export interface PluginOptions {
  contentSecurityPolicy: string | false;
  bodyLimit: number;
}

const FORM_TYPE = 'application/x-www-form-urlencoded';
/** Fastify chooses a parser by the type alone, so a raw body passes under this one, whose parser reads nothing. */
const RAW_TYPE = 'application/x-ctk-raw';

/** Gives an application every path under the Fastify instance's prefix. */
export async function mount(fastify: FastifyInstance, site: Site, options: PluginOptions): Promise<void> {
  const { contentSecurityPolicy, bodyLimit } = options;
  const standardHeaders = {
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'same-origin',
    vary: `${REGION_HEADER}, accept-language`,
    ...(contentSecurityPolicy && { 'content-security-policy': contentSecurityPolicy }),
  };
  const rawTypes = new WeakMap<FastifyRequest, string | undefined>();
  const ownHeaders = new WeakMap<FastifyReply, string[]>();
  const onRequest = (request: FastifyRequest, _: FastifyReply, next: () => void): void => {
    const route = !isSafeMethod(request.method) && site.router.find(request.method, pathOf(request));
    if (route && 'target' in route && route.target.rawBody) {
      rawTypes.set(request, request.raw.headers['content-type']);
      request.raw.headers['content-type'] = RAW_TYPE;
    }
    next();
  };
  const answer = async (request: FastifyRequest, reply: FastifyReply, refusal?: unknown): Promise<FastifyReply> => {
    const raw = rawTypes.has(request) ? new RawBody(request.raw) : undefined;
    if (raw) request.raw.headers['content-type'] = rawTypes.get(request);
    const info = describeRequest(request, fastify.prefix);
    const form = !raw && request.isMultipart() ? new MultipartBody(request) : undefined;
    let outcome: Outcome | undefined;
    try {
      outcome = await dispatch(site, info, raw ?? form ?? request.body, refusal);
    } finally {
      if (form) await form.finish(reply.raw, outcome?.body);
    }
    // A stream that fails before its first byte is answered again. As a gzipped attachment, that page would be lost.
    for (const name of ownHeaders.get(reply) ?? []) if (name !== 'set-cookie') reply.removeHeader(name);
    if (outcome.body instanceof Readable) ownHeaders.set(reply, Object.keys(outcome.headers));
    return reply.code(outcome.status).headers(standardHeaders).headers(outcome.headers).send(outcome.body);
  };

  // The host's own form parser, if it has one, stays in force outside this plug-in.
  fastify.removeContentTypeParser(FORM_TYPE);
  await fastify.register(formbody, { bodyLimit, parser: (text) => new URLSearchParams(text) as never });
  // It reads nothing until a route asks, and cannot be registered again below a host that has it.
  if (!fastify.hasRequestDecorator('isMultipart')) await fastify.register(multipart);
  fastify.addContentTypeParser(RAW_TYPE, (request, _, done) =>
    done(rawTypes.has(request) ? null : Object.assign(new Error('Unsupported Media Type'), { statusCode: 415 })),
  );
  fastify.setErrorHandler((error: FastifyError, request, reply) =>
    answer(request, reply, refusalFor(error, bodyLimit)),
  );
  fastify.get(`${ASSET_PATH}:name`, sendAsset);
  for (const path of ['/', '/*'])
    fastify.all(path, { bodyLimit, onRequest }, (request, reply) => answer(request, reply));
}

function refusalFor(error: FastifyError, bodyLimit: number): unknown {
  const { statusCode = 500, message } = error;
  if (statusCode === 413) return bodyTooLarge(bodyLimit);
  return statusCode < 500 ? new HTTPError(statusCode, message) : error;
}

function sendAsset(request: FastifyRequest<{ Params: { name: string } }>, reply: FastifyReply): FastifyReply {
  const asset = findAsset(request.params.name);
  if (!asset) return reply.code(404).send('There is no such asset.');
  const takesGzip = /\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/.test(request.headers['accept-encoding'] ?? '');
  return reply
    .headers({
      'content-type': asset.type,
      'cache-control': 'public, max-age=31536000, immutable',
      'x-content-type-options': 'nosniff',
      vary: 'accept-encoding',
      ...(takesGzip && { 'content-encoding': 'gzip' }),
    })
    .send(takesGzip ? asset.gzipped : asset.bytes);
}
