import { expect } from 'vitest';
import * as ctk from '../../ctk/index.ts';
import { visit } from '../../ctk/testing/index.ts';
import { browserTest, openApp, PREFIX } from '../support/browser.ts';

const AWKWARD = `<b a="1">&amp; 'é' + %41 \u00a0😀</textarea>`;

function orderForm() {
  const text = (name, props) => new ctk.TextField({ name, label: name, ...props });
  const sizes = [
    ['none', 'Choose', { disabled: true }],
    [
      'Usual',
      [
        ['s', 'Small'],
        ['l', 'Large'],
      ],
    ],
  ];
  const basics = [
    new ctk.Hidden('hidden', `${AWKWARD}\r\nnext`),
    text('Name', { required: true }),
    text('Rendered', { value: `${AWKWARD}\nnext` }),
    text('Email', { type: 'email' }),
    text('Number', { type: 'number', value: 'many' }),
    text('Disabled', { disabled: true, value: 'x' }),
    text('Fixed', { readonly: true, value: 'x' }),
    new ctk.Checkbox({ name: 'off' }),
    new ctk.Checkbox({ name: 'barred', disabled: true }),
    new ctk.CheckboxText({ name: 'notify', checked: true }, 'Notify'),
    new ctk.Combobox({ name: 'first' }, sizes),
    new ctk.Combobox({ name: 'unusable', selected: 'none' }, sizes),
    new ctk.Combobox({ name: 'size', label: 'Size' }, sizes),
    new ctk.RadioGroup({ name: 'unchosen' }, ['a', 'b']),
    new ctk.RadioGroup({ name: 'by', label: 'Delivery', checked: 'hand' }, [
      ['hand', 'By hand'],
      ['post', 'By post'],
    ]),
    new ctk.ShowWhen('by', 'hand').add(text('Desk', { value: '7' }), new ctk.Checkbox({ name: 'call' })),
    new ctk.ShowWhen('by', 'post').add(text('Street', { required: true })),
  ];
  const more = [
    new ctk.TextArea({ name: 'kept', value: `\n${AWKWARD}\r\nnext ` }),
    new ctk.TextArea({ name: 'notes', label: 'Notes' }),
    ctk.html`<label for="tags">Tags</label>
      <select id="tags" name="tags" multiple><option> x </option><option selected>y</option><option>z</option></select>`,
    new ctk.Refreshable({ id: 'part' }).register(() => text('Inner', { value: 'i' })),
  ];
  const tabs = new ctk.Tab().add('Basics', basics).add('More', more);
  return new ctk.Submitter('/apply').add(tabs, new ctk.SubmitterButton('Save', { name: 'button' }));
}

browserTest('the test client posts what the script does, byte for byte and as often', async () => {
  const app = ctk
    .createApp()
    .publish('^/$', () => new ctk.Page().add(orderForm()))
    .publish('^/apply$', () => ({ ret: 'ok', updates: { Fixed: 'y' } }), { method: 'POST' });
  const posts = [];
  const record = async ({ method, url, headers, body }, reply) => {
    if (method !== 'POST') return;
    posts.push([url, headers['content-type'], headers['x-csrf-token'], String(body), reply.statusCode]);
  };
  const watched = { plugin: async (fastify) => void fastify.addHook('onSend', record).register(app.plugin) };

  const browser = await openApp(watched);
  const label = (text) => browser.getByLabel(text, { exact: true });
  const type = async (text, value) => {
    await label(text).fill(value);
    await label(text).blur();
  };
  for (const step of [
    () => type('Email', ' a@example.com '),
    () => type('Name', AWKWARD),
    () => label('Notify').uncheck(),
    () => label('Size').selectOption({ label: 'Large' }),
    () => label('By post').check(),
    () => type('Street', ' Main '),
    () => browser.getByRole('tab', { name: 'More' }).click(),
    () => type('Notes', 'one\r\ntwo\n'),
    () => label('Tags').selectOption(['z', 'x']),
    () => browser.getByRole('button', { name: 'Save' }).click(),
  ]) {
    await step();
    await expect.poll(() => browser.locator('form[aria-busy]').count()).toBe(0);
  }
  const fromBrowser = posts.splice(0);

  // In the browser's session, the token and the signatures are the same too.
  const cookie = (await browser.context().cookies()).map(({ name, value }) => `${name}=${value}`).join('; ');
  const page = await visit(watched, { prefix: PREFIX, headers: { cookie } }).open();
  await page.fill({ Email: ' a@example.com ', Name: AWKWARD, Notify: false, Size: 'Large', Delivery: 'By post' });
  await page.fill({ Street: ' Main ', Notes: 'one\r\ntwo\n', Tags: ['z', 'x'] });
  await page.click('Save');

  expect(posts).toEqual(fromBrowser);
  expect(posts.map((post) => post.at(-1))).toEqual(Array(7).fill(200));
});
