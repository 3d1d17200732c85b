// What CGI, FastCGI, SCGI and uWSGI have in common: variables go in, and a CGI response comes out.

import { Readable } from 'node:stream';
import { explainFailure, statPath } from '../files/lookup.ts';
import { compileRealIp } from '../http/real-ip.ts';
import type { Balancer, BuildContext, Handler } from '../modules/module.ts';
import { type Outcome, reply, status } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import type { Answer } from './answer.ts';
import { checkExtraPath } from './extra-path.ts';
import { explainGatewayFailure } from './gateway-error.ts';
import { type Handover, handOver } from './handover.ts';
import { hasStatusPage, sendfileTarget, withServerPage } from './headers.ts';
import type { GatewayOptions } from './options.ts';
import type { Script } from './script.ts';
import { sendNamedFile } from './sendfile.ts';
import { prepareUpload, type Upload } from './upload.ts';
import { cgiVariables, type Variables } from './variables.ts';

export interface Call<Found extends Script = Script> {
  readonly request: Request;
  readonly script: Found;
  readonly variables: Variables;
  readonly upload: Upload;
}

export interface Protocol<Found extends Script> {
  readonly name: string;
  locate(request: Request): Found | undefined;
  /** Makes the variables exactly those that are sent. */
  adjust?(call: Call<Found>): void;
  /** Throws what `send` is bound to fail with, if that can be told without sending. */
  foresee?(script: Found): void;
  /** Makes the call. What it opens must not outlast the exchange. */
  send(call: Call<Found>): Promise<Answer>;
}

export function gatewayHandler<Found extends Script>(
  options: GatewayOptions & { balancer?: Balancer },
  context: BuildContext,
  protocol: Protocol<Found>,
): Handler {
  const settings = { ...options, clientOf: compileRealIp(options, context) };
  const { mimeTypes } = context;

  function compose(request: Request, script: Found, upload: Upload): Call<Found> {
    const call = { request, script, upload, variables: cgiVariables(request, script, upload, settings) };
    protocol.adjust?.(call);
    return call;
  }

  async function describe(request: Request, script: Found): Promise<Handover> {
    const { variables } = compose(request, script, await prepareUpload(request));
    protocol.foresee?.(script);
    return { ...handOver(protocol.name, request, options.balancer), file: script.file, variables };
  }

  async function call(request: Request, script: Found): Promise<Outcome> {
    const { head, body } = await protocol.send(compose(request, script, await prepareUpload(request)));
    // A script that gets every missing path says so when it has a page for one.
    if (head.statesStatus && head.status === 200 && request.failed?.status === 404) request.failed = undefined;
    const file = options.xsendfile ? sendfileTarget(head.headers) : undefined;
    const keepsBody = file === undefined && (options.error_handler || !hasStatusPage(head.status));
    if (keepsBody) return reply({ status: head.status, headers: head.headers, length: head.length, body });
    // The unwanted body is read and dropped, so that the application can run to its end.
    if (body instanceof Readable) body.resume();
    if (file === undefined) return withServerPage(head.status, head.headers);
    return sendNamedFile(request, file, head, mimeTypes);
  }

  function withScript<Result>(act: (request: Request, script: Found) => Promise<Result>) {
    return (request: Request): Outcome | Promise<Outcome | Result> => {
      const script = protocol.locate(request);
      if (!script) return explainMissing(request, options.script_alias ?? request.file);
      return (
        checkExtraPath(request, script) ?? act(request, script).catch((error) => explainGatewayFailure(request, error))
      );
    };
  }

  return { runsScripts: true, handle: withScript(call), rehearse: withScript(describe) };
}

function explainMissing(request: Request, path: string): Outcome {
  const stats = statPath(path);
  return stats instanceof Error ? explainFailure(request, stats, path) : status(404);
}
