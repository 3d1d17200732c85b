import { z } from 'zod';
import { sendHeadAndBody } from '../../gateway/connect.ts';
import { gatewayHandler } from '../../gateway/gateway.ts';
import { GatewayError } from '../../gateway/gateway-error.ts';
import { balancerSlot, gatewayOptions } from '../../gateway/options.ts';
import { findApplication } from '../../gateway/script.ts';
import { NO_UPLOAD, type Upload } from '../../gateway/upload.ts';
import { wireFromText } from '../../text/bytes.ts';
import { demandPorts } from '../balancers/balance.ts';
import { defineHandler } from '../module.ts';

const MAX_BLOCK_BYTES = 0xffff;
const bytes = String.fromCharCode;

const modifier = z.number().int().min(0).max(255).default(0);

export const uwsgi = defineHandler({
  name: 'uwsgi',
  title: 'uWSGI application',
  help: 'Passes requests to a uWSGI server, in its own protocol.',
  options: z.object({
    balancer: balancerSlot,
    ...gatewayOptions.shape,
    modifier1: modifier.meta({
      label: 'Modifier 1',
      help: 'Chooses the plug-in of uWSGI: 0 for Python, 5 for Perl, 7 for Ruby.',
      advanced: true,
    }),
    modifier2: modifier.meta({ label: 'Modifier 2', help: 'Its meaning depends on the plug-in.', advanced: true }),
    pass_wsgi_vars: z.boolean().default(true).meta({
      label: 'Send the variables',
      help: 'When off, the packet holds nothing but the modifiers.',
      advanced: true,
    }),
    pass_request_body: z.boolean().default(true).meta({
      label: 'Send the body',
      help: 'When off, the application sees every request as having an empty body.',
      advanced: true,
    }),
  }),
  create(options, context) {
    const { balancer, modifier1, modifier2 } = options;
    demandPorts(balancer);
    const bodyOf = (upload: Upload): Upload => (options.pass_request_body ? upload : NO_UPLOAD);
    return gatewayHandler(options, context, {
      name: 'uWSGI',
      locate: (request) => findApplication(request, options),
      adjust({ variables, upload }) {
        if (options.pass_wsgi_vars) variables.set('CONTENT_LENGTH', String(bodyOf(upload).length));
        else variables.clear();
      },
      send({ request, variables, upload }) {
        let block = '';
        for (const [name, value] of variables)
          block += withLength(wireFromText(name)) + withLength(wireFromText(value));
        const head = Buffer.from(bytes(modifier1) + lengthOf(block) + bytes(modifier2) + block, 'latin1');
        return sendHeadAndBody(request, balancer, head, bodyOf(upload));
      },
    });
  },
});

function withLength(wire: string): string {
  return lengthOf(wire) + wire;
}

function lengthOf({ length }: string): string {
  if (length <= MAX_BLOCK_BYTES) return bytes(length & 0xff, length >> 8);
  throw new GatewayError(431, `The variables are larger than the ${MAX_BLOCK_BYTES} bytes of a uWSGI packet.`);
}
