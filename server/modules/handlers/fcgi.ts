import { z } from 'zod';
import type { Answer } from '../../gateway/answer.ts';
import { CgiDecoder } from '../../gateway/cgi-head.ts';
import { openConnection } from '../../gateway/connect.ts';
import { bodyEncoder, encodeRequest, RecordDecoder } from '../../gateway/fastcgi-records.ts';
import { type Call, gatewayHandler } from '../../gateway/gateway.ts';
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

/** No connection is kept for another request, since PHP sets a whole process aside for each. */
async function send({ request, variables, upload }: Call, balancer: Balancer): Promise<Answer> {
  const { exchange } = request;
  const connection = await openConnection(request, balancer);
  // The records themselves say whether the answer is whole.
  connection.endsOnReset = true;
  const errors = errorLines(request);
  exchange.onEnd(() => errors.end());
  const { answer } = connection.receive(exchange, (sink) => new RecordDecoder(new CgiDecoder(sink), errors));
  connection.write(encodeRequest(variables, upload.length > 0));
  if (upload.length > 0) {
    const { socket } = connection;
    const encoder = bodyEncoder().on('error', (error) => socket.destroy(error));
    encoder.pipe(socket, { end: false });
    pipeUpload(upload, encoder, { end: true });
  }
  return answer;
}
