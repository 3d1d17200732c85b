import { z } from '../../../ctk/index.ts';
import { networks } from '../fields.ts';
import { guard } from '../steps/guarding.ts';
import { defineWizard } from '../wizard.ts';

const SECONDS = { second: 1, minute: 60, hour: 3600 };

export const rateLimit = defineWizard({
  name: 'rate-limit',
  title: 'Rate limit',
  icon: 'gauge',
  summary: 'Tells a client that asks too often to wait, with 429.',
  modes: ['part'],
  options: z.object({
    requests: z.number().int().min(1).max(1_000_000).meta({
      label: 'Requests',
      help: 'For each client. A page counts once for each of its images and scripts too.',
    }),
    period: z
      .enum(['second', 'minute', 'hour'])
      .default('minute')
      .meta({ label: 'In each', labels: { second: 'Second', minute: 'Minute', hour: 'Hour' } }),
    exempt: networks.optional().meta({
      label: 'Never limit',
      help: 'Addresses or networks.',
      placeholder: 'Nobody',
    }),
  }),
  suggest: () => ({ requests: 600 }),
  write(target, { requests, period, exempt }) {
    guard(target, 'rate_limit', { requests, period: SECONDS[period], exempt: exempt?.join(',') });
  },
});
