import { setTimeout as sleep } from 'node:timers/promises';
import { Checkbox, Page, PropsTable, publish, run, Submitter, TextField, z } from 'ctk-run';

// There is no button: the form is sent whenever a field changes.
publish('', () => {
  const table = new PropsTable()
    .add('Slow answer', new Checkbox({ name: 'slow' }), 'Wait two seconds, to show the form at work')
    .add('Number', new TextField({ name: 'number' }), 'A whole number from 0 to 9');
  return new Page({ title: 'Form' }).add(new Submitter('/apply').add(table));
});

const validation = z.object({
  slow: z.boolean(),
  number: z.number().int().min(0).max(9).optional(),
});

publish(
  '^/apply$',
  async ({ data }) => {
    if (data.slow) await sleep(2000);
    return { ret: 'ok' };
  },
  { method: 'POST', validation },
);

await run({ port: 8000 });
