import { Readable } from 'node:stream';
import { trySources } from '../../gateway/connect.ts';
import { brokenAnswer, explainGatewayFailure, GatewayError } from '../../gateway/gateway-error.ts';
import { type Handover, handOver } from '../../gateway/handover.ts';
import { hasStatusPage, sendfileTarget, withServerPage } from '../../gateway/headers.ts';
import { proxyOptions } from '../../gateway/proxy/options.ts';
import { ConnectionPool } from '../../gateway/proxy/pool.ts';
import { compileRequestHead } from '../../gateway/proxy/request-head.ts';
import { compileResponseEdits } from '../../gateway/proxy/response-edits.ts';
import { sender } from '../../gateway/proxy/retry.ts';
import { openTunnel } from '../../gateway/proxy/websocket.ts';
import type { Source } from '../../gateway/source.ts';
import { prepareUpload } from '../../gateway/upload.ts';
import { HANDSHAKE_HEADERS, isWebSocketHandshake } from '../../http/http1-upgrade.ts';
import { type Outcome, reply, restart } from '../../pipeline/outcome.ts';
import type { Request } from '../../pipeline/request.ts';
import { textFromWire } from '../../text/bytes.ts';
import { decodePath } from '../../text/url.ts';
import { defineHandler } from '../module.ts';

const IDEMPOTENT = new Set(['GET', 'HEAD', 'OPTIONS', 'TRACE', 'PUT', 'DELETE']);

export const proxy = defineHandler({
  name: 'proxy',
  title: 'Reverse proxy',
  help: "Passes requests and WebSockets to an HTTP server. The rule's directory is taken off the path.",
  options: proxyOptions,
  create(options, context) {
    const requestHead = compileRequestHead(options);
    const editHeaders = compileResponseEdits(options);
    const pools = new Map<Source, ConnectionPool>();
    context.dependOn({
      key: context.key,
      fix: '',
      check() {},
      close() {
        for (const pool of pools.values()) pool.close();
      },
    });

    function poolFor(source: Source): ConnectionPool | undefined {
      if (!options.in_allow_keepalive || options.reuse_max === 0) return undefined;
      if (!pools.has(source)) pools.set(source, new ConnectionPool(options.reuse_max));
      return pools.get(source);
    }

    /** An error page is never a WebSocket, whatever the request that failed. */
    function isHandshake({ exchange, failed }: Request): boolean {
      return options.websocket && !failed && isWebSocketHandshake(exchange);
    }

    async function relay(request: Request): Promise<Outcome> {
      const upload = await prepareUpload(request);
      const send = sender(IDEMPOTENT.has(request.exchange.method) && upload.length === 0);
      const wantsWebSocket = request.exchange.upgrade !== undefined && isHandshake(request);
      let lastTried: Source | undefined;
      const answer = await trySources(request, options.balancer, (source, dial) => {
        lastTried = source;
        return send({
          exchange: request.exchange,
          label: source.label,
          head: requestHead(request, source, upload),
          upload,
          dial,
          pool: wantsWebSocket ? undefined : poolFor(source),
          isLenient: options.out_flexible_EOH,
          wantsWebSocket,
          streamIdleSeconds: options.stream_timeout,
        });
      });
      if (!answer || !lastTried) throw new GatewayError(502, 'No source can be reached.');

      const { head, body, switched: socket } = answer;
      if (socket) {
        await openTunnel(request, lastTried, socket, options.stream_timeout);
        return reply({ status: 101, headers: editHeaders(head.headers) });
      }
      const localTarget = sendfileTarget(head.headers);
      const headers = editHeaders(head.headers);
      const keepsBody = localTarget === undefined && !(options.vserver_errors && hasStatusPage(head.status));
      if (keepsBody) return reply({ status: head.status, headers, length: head.length, body });
      if (body instanceof Readable) body.destroy();
      return localTarget === undefined ? withServerPage(head.status, headers) : restartAt(localTarget);
    }

    async function describe(request: Request): Promise<Handover> {
      const wantsWebSocket = isHandshake(request);
      const handover = handOver(wantsWebSocket ? 'WebSocket' : 'HTTP', request, options.balancer);
      const source = handover.sources?.[0];
      if (!source) return handover;
      const { target, headers } = requestHead(request, source, await prepareUpload(request));
      return { ...handover, head: { target, headers: wantsWebSocket ? [...headers, ...HANDSHAKE_HEADERS] : headers } };
    }

    return {
      handle: (request) => relay(request).catch((error) => explainGatewayFailure(request, error)),
      rehearse: (request) => describe(request).catch((error) => explainGatewayFailure(request, error)),
    };
  },
});

function restartAt(wireTarget: string): Outcome {
  const [, encodedPath = '', query = ''] = /^([^?]*)\??(.*)$/.exec(wireTarget) ?? [];
  const path = decodePath(encodedPath);
  if (!/^\/[^\0\r\n]*$/.test(path)) throw brokenAnswer('what it redirects to is not a path');
  return restart(path, textFromWire(query));
}
