import type { Readable } from 'node:stream';
import { z } from 'zod';
import { connectToSource } from '../../gateway/connect.ts';
import { bodyEncoder, END_OF_BODY, encodeRequest, ResponseDecoder } from '../../gateway/fastcgi-records.ts';
import { type Call, gatewayHandler } from '../../gateway/gateway.ts';
import { asGatewayError } from '../../gateway/gateway-error.ts';
import { balancerSlot, gatewayOptions } from '../../gateway/options.ts';
import { errorLines } from '../../gateway/output-lines.ts';
import { findScript } from '../../gateway/script.ts';
import { pipeUpload } from '../../gateway/upload.ts';
import { demandPorts } from '../balancers/balance.ts';
import { type Balancer, defineHandler } from '../module.ts';

export const fcgi = defineHandler({
  name: 'fcgi',
  title: 'FastCGI application',
  help: 'Passes requests to an application that speaks FastCGI, such as PHP.',
  options: z.object({ balancer: balancerSlot, ...gatewayOptions.shape }),
  create(options, context) {
    demandPorts(options.balancer);
    return gatewayHandler(options, context, {
      name: 'FastCGI',
      locate(request) {
        const script = findScript(request, options);
        // Unchecked, the script lives where only the application can see it, such as in its own chroot.
        return script && { file: request.localPath, ...script };
      },
      send: (call) => send(call, options.balancer),
    });
  },
});

async function send({ request, variables, upload }: Call, balancer: Balancer): Promise<Readable> {
  const socket = await connectToSource(request, balancer);
  // The records themselves say whether the answer is whole.
  socket.endsOnReset = true;
  if (upload.length === 0) {
    socket.write(Buffer.concat([encodeRequest(variables), END_OF_BODY]));
  } else {
    const encoder = bodyEncoder().on('error', (error) => socket.destroy(error));
    socket.write(encodeRequest(variables));
    encoder.pipe(socket, { end: false });
    pipeUpload(upload, encoder, { end: true });
  }

  const errors = errorLines(request);
  const output = new ResponseDecoder((chunk) => errors.write(chunk));
  socket.on('error', (error) => output.endWith(asGatewayError(error)));
  request.exchange.onEnd(() => {
    errors.end();
    output.destroy();
  });
  return socket.pipe(output);
}
