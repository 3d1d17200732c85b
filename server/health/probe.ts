import type { Socket } from 'node:net';
import { openSocket } from '../gateway/open-socket.ts';
import type { HealthCheck, Source } from '../gateway/source.ts';
import { describeError } from '../system-error.ts';
import { includesStatus } from './statuses.ts';

/** Checks a source once, on a new connection. Resolves to why it failed, or to undefined. */
export async function probe(source: Source, check: HealthCheck, signal: AbortSignal): Promise<string | undefined> {
  const deadline = performance.now() + check.timeout * 1000;
  let socket: Socket | undefined;
  let abortOpening: ((reason: string) => void) | undefined;
  let timer: NodeJS.Timeout | undefined;
  const stop = (): void => {
    abortOpening?.('the check was stopped');
    socket?.destroy();
  };
  signal.addEventListener('abort', stop);
  try {
    socket = await openSocket(source, check.timeout, (abort) => {
      abortOpening = abort;
    });
    if (check.path === undefined) return undefined;
    const timeOut = (): unknown => socket?.destroy(new Error(`no answer in ${check.timeout} s`));
    timer = setTimeout(timeOut, Math.max(0, deadline - performance.now()));
    const status = await askStatus(socket, check);
    return includesStatus(check.status, status) ? undefined : `GET ${check.path} gave status ${status}.`;
  } catch (error) {
    return `${socket ? `GET ${check.path} failed` : 'Cannot connect'}: ${describeError(error).replace(/\.$/, '')}.`;
  } finally {
    signal.removeEventListener('abort', stop);
    clearTimeout(timer);
    socket?.destroy();
  }
}

function askStatus(socket: Socket, { path, host }: HealthCheck): Promise<number> {
  const headers = { Host: host, 'User-Agent': 'CTK health check', Connection: 'close' };
  return new Promise((resolve, reject) => {
    const request = process.getBuiltinModule('node:http').request({ path, headers, createConnection: () => socket });
    request.on('response', (response) => resolve(response.on('error', reject).statusCode ?? 0));
    request.on('error', reject).on('close', () => reject(new Error('it closed without an answer')));
    request.end();
  });
}
