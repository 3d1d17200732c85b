import { statPath } from '../files/lookup.ts';
import type { Balancer } from '../modules/module.ts';
import { type Outcome, reply, status } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import { readCgiHead } from './cgi-head.ts';
import { connectToSource } from './connect.ts';
import { GatewayError } from './gateway-error.ts';
import type { GatewayOptions } from './options.ts';
import { prepareUpload } from './upload.ts';

/** Headers about a body. They go when the server's own page replaces it. */
const ABOUT_THE_BODY = /^(?:content-(?!range$|security-).*|etag|last-modified|cache-control|expires|pragma)$/i;

/** Sends an encoded head and the request's body to an application, and streams its CGI response back. */
export async function callApplication(
  request: Request,
  options: GatewayOptions & { balancer: Balancer },
  encodeHead: (bodyLength: number) => Buffer,
): Promise<Outcome> {
  if (options.script_alias && statPath(options.script_alias) instanceof Error) return status(404);
  try {
    const upload = await prepareUpload(request);
    const socket = await connectToSource(request, options.balancer);
    socket.write(encodeHead(upload.length));
    if (upload.length > 0) {
      // The socket stays open for writing: many applications take a half-close to mean that the client has left.
      const body = upload.open().on('error', () => socket.destroy());
      body.pipe(socket, { end: false });
    }
    const head = await readCgiHead(socket);
    if (options.error_handler || head.status < 300 || head.status === 304) return reply({ ...head, body: socket });
    return status(
      head.status,
      head.headers.filter(([name]) => !ABOUT_THE_BODY.test(name)),
    );
  } catch (error) {
    // With the client gone there is nobody to answer, and no fault to log.
    if (request.exchange.hasEnded) return status(400);
    if (!(error instanceof GatewayError)) throw error;
    request.logError(error.message);
    return status(error.status);
  }
}
