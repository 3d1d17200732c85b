import { z } from 'zod';
import { sendHeadAndBody } from '../../gateway/connect.ts';
import { gatewayHandler } from '../../gateway/gateway.ts';
import { balancerSlot, gatewayOptions } from '../../gateway/options.ts';
import { findApplication } from '../../gateway/script.ts';
import type { Variables } from '../../gateway/variables.ts';
import { wireFromText } from '../../text/bytes.ts';
import { demandPorts } from '../balancers/balance.ts';
import { defineHandler } from '../module.ts';

export const scgi = defineHandler({
  name: 'scgi',
  title: 'SCGI application',
  help: 'Passes requests to an application that speaks SCGI.',
  options: z.object({ balancer: balancerSlot, ...gatewayOptions.shape }),
  create(options, context) {
    demandPorts(options.balancer);
    return gatewayHandler(options, context, {
      name: 'SCGI',
      locate: (request) => findApplication(request, options),
      adjust: ({ variables, upload }) => variables.set('CONTENT_LENGTH', String(upload.length)).set('SCGI', '1'),
      send: ({ request, variables, upload }) =>
        sendHeadAndBody(request, options.balancer, encodeHead(variables, upload.length), upload),
    });
  },
});

/** A netstring of names and values, each ended by NUL. The protocol wants CONTENT_LENGTH first, and no repeats. */
function encodeHead(variables: Variables, bodyLength: number): Buffer {
  let text = `CONTENT_LENGTH\0${bodyLength}\0SCGI\x001\0`;
  for (const [name, value] of variables) {
    if (name !== 'CONTENT_LENGTH' && name !== 'SCGI') text += `${name}\0${value}\0`;
  }
  const block = wireFromText(text);
  return Buffer.from(`${block.length}:${block},`, 'latin1');
}
