import { expect, test } from 'vitest';
import { createApp, SchemaForm, validatePost, z } from '../../../ctk/index.ts';
import { visit } from '../../../ctk/testing/index.ts';

test('a handler can validate a form that depends on the request', async () => {
  const schemaFor = (most) => z.object({ copies: z.number().max(Number(most), `At most ${most}.`) });
  const app = createApp({ secret: 'a secret that is long enough' })
    .publish('^/(\\d)$', ({ params: [most] }) => new SchemaForm(`/order/${most}`, schemaFor(most)))
    .publish(
      '^/order/(\\d)$',
      async ({ params: [most] }) => ({ ret: 'ok', ...(await validatePost(schemaFor(most))) }),
      {
        method: 'POST',
      },
    );
  const page = await visit(app).open('/3');
  await page.submit({ Copies: 4 });
  expect(page.errors).toEqual({ Copies: 'At most 3.' });
  expect(await page.submit({ Copies: 2 })).toMatchObject({ copies: 2 });
});
