import { z } from 'zod';
import { callApplication } from '../../gateway/call.ts';
import { gatewayOptions } from '../../gateway/options.ts';
import { cgiVariables, type Variables } from '../../gateway/variables.ts';
import { bytesFromText } from '../../text/bytes.ts';
import { defineHandler, moduleSlot } from '../module.ts';

export const scgi = defineHandler({
  name: 'scgi',
  title: 'SCGI application',
  help: 'Passes requests to an application that speaks SCGI.',
  options: z.object({
    balancer: moduleSlot('balancer').meta({ label: 'Balancer', help: 'How requests are shared among the sources.' }),
    ...gatewayOptions.shape,
  }),
  create: (options) => ({
    handle: (request) =>
      callApplication(request, options, (bodyLength) => encodeHead(cgiVariables(request, options), bodyLength)),
  }),
});

/** A netstring of names and values, each ended by NUL. The protocol wants CONTENT_LENGTH first, and no repeats. */
function encodeHead(variables: Variables, bodyLength: number): Buffer {
  let text = `CONTENT_LENGTH\0${bodyLength}\0SCGI\x001\0`;
  for (const [name, value] of variables) {
    if (name !== 'CONTENT_LENGTH' && name !== 'SCGI') text += `${name}\0${value}\0`;
  }
  const block = bytesFromText(text);
  return Buffer.concat([Buffer.from(`${block.length}:`), block, Buffer.from(',')]);
}
