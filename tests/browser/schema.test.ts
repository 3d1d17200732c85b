import { expect } from 'vitest';
import { Button, Config, cfgApplySchema, createApp, Page, Refreshable, SchemaForm, z } from '../../ctk/index.ts';
import { accessibilityFaults, browserTest, button, openApp, textOf } from '../support/browser.ts';

const contact = z.discriminatedUnion('via', [
  z.object({ via: z.literal('mail'), to: z.email().meta({ label: 'Address' }) }),
  z.object({ via: z.literal('phone'), to: z.array(z.int()).meta({ label: 'Numbers', item: 'Number' }) }),
]);

const event = z.object({
  day: z.date(),
  tags: z.array(z.string().min(2)).max(3).meta({ item: 'Tag' }),
  contacts: z.array(contact).meta({ item: 'Contact' }),
  env: z.record(z.string(), z.int()).meta({ item: 'Variable' }),
  remind: z.boolean(),
  minutes: z
    .int()
    .optional()
    .meta({ when: { field: 'remind', is: true } }),
  notes: z.string().max(5).optional().meta({ widget: 'textarea', advanced: true }),
});

const field = (page, name) => page.getByLabel(name, { exact: true });

async function openEvent(values = {}) {
  const received = [];
  let renders = 0;
  const build = () => [
    `Render ${++renders}`,
    new SchemaForm('/save', event, { values: { day: new Date('2027-03-01'), tags: ['aa', 'bb'], ...values } }),
  ];
  const app = createApp()
    .publish('', () => {
      const region = new Refreshable({ id: 'all' }).register(build);
      return new Page({ title: 'Event' }).add(region, new Button('Refresh').bind('click', region.jsToRefresh()));
    })
    .publish('^/save$', ({ data }) => void received.push(data), { validation: event });
  return { page: await openApp(app), received };
}

browserTest('lists, maps and variants built by mouse arrive as nested data, after a refresh too', async () => {
  const { page, received } = await openEvent();
  await button(page, 'Remove Tag 1').click();
  for (let count = 0; count < 3; count++) await button(page, 'Add Contact').click();
  const group = (number) => page.getByRole('group', { name: `Contact ${number}` });
  await field(group(2), 'Via').selectOption('mail');
  await field(group(2), 'Address').fill('ane@example.org');
  await field(group(3), 'Via').selectOption('phone');
  await button(group(3), 'Add Number').click();
  await field(page, 'Number 1').fill('94');
  await button(page, 'Remove Contact 1').click();
  await button(group(2), 'Add Number').click();
  await field(page, 'Number 2').fill('x');
  await button(page, 'Add Variable').click();
  await field(page, 'Name of Variable 1').fill('a!b');
  await field(page, 'Variable 1').fill('7');
  await field(page, 'Remind').check();
  await field(page, 'Minutes').fill('5');
  await button(page, 'Refresh').click();
  await page.getByText('Render 2').waitFor();

  await button(page, 'Save').click();
  await textOf(page.locator('[data-ctk-error="contacts!1!to!1"]')).toBe('Enter a number.');
  expect(await accessibilityFaults(page)).toEqual([]);
  const ids = await page.locator('[id]').evaluateAll((elements) => elements.map(({ id }) => id));
  expect(new Set(ids).size).toBe(ids.length);
  await field(page, 'Number 2').fill('95');
  await button(page, 'Save').click();
  await textOf(page.locator('[data-ctk-saved]')).toBe('Done.');
  expect(received).toEqual([
    {
      day: new Date('2027-03-01'),
      tags: ['bb'],
      contacts: [
        { via: 'mail', to: 'ane@example.org' },
        { via: 'phone', to: [94, 95] },
      ],
      env: { 'a!b': 7 },
      remind: true,
      minutes: 5,
    },
  ]);
});

browserTest('the keyboard adds and removes entries, and the focus follows', async () => {
  const { page, received } = await openEvent();
  const focused = () =>
    page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent.trim());
  await button(page, 'Add Tag').press('Enter');
  expect([await focused(), await button(page, 'Add Tag').isDisabled()]).toEqual(['Tag 3', true]);
  await page.keyboard.type('cc');
  await button(page, 'Remove Tag 2').press('Space');
  expect(await focused()).toBe('Tag 2');
  await page.keyboard.press('Enter');
  await expect.poll(() => received[0]?.tags).toEqual(['aa', 'cc']);
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  expect(await focused()).toBe('Add Tag');
});

browserTest('an error opens the fold that it is in, and takes the focus', async () => {
  const { page } = await openEvent({ notes: 'Far too long' });
  await button(page, 'Save').click();
  await page.getByText('Enter at most 5 characters.').waitFor();
  expect(await page.evaluate(() => document.activeElement.name)).toBe('notes');
});

browserTest('a config form saves again and again, and each password stays with its user', async () => {
  const user = z.object({ name: z.string(), password: z.string().meta({ widget: 'password' }) });
  const schema = z.object({ users: z.array(user).meta({ item: 'User' }) });
  const config = Config.parse(
    ['Ane', 'Jon']
      .map((name, at) => `app!users!${at + 1}!name = ${name}\napp!users!${at + 1}!password = of ${name}\n`)
      .join(''),
  );
  const app = createApp({ config })
    .publish('', () => new Page({ title: 'Users' }).add(new SchemaForm('/apply', schema, { prefix: 'app' })))
    .publish('^/apply$', () => cfgApplySchema(schema, 'app'), { method: 'POST' });
  const page = await openApp(app);
  const save = async () => {
    await page.evaluate(() => {
      window.refreshed = new Promise((resolve) => addEventListener('refreshed', () => resolve(), { once: true }));
    });
    await button(page, 'Save').click();
    await page.evaluate(() => window.refreshed);
    return config.entries('app').map(([, value]) => value);
  };

  await button(page, 'Remove User 1').click();
  await button(page, 'Add User').click();
  await field(page, 'Name').last().fill('Eva');
  await field(page, 'Password').last().fill('of Eva');
  expect(await save()).toEqual(['Jon', 'of Jon', 'Eva', 'of Eva']);
  await textOf(page.locator('[data-ctk-saved]')).toBe('Done.');
  await field(page, 'Name').first().fill('Jone');
  expect(await save()).toEqual(['Jone', 'of Jon', 'Eva', 'of Eva']);
  await button(page, 'Remove User 2').click();
  await button(page, 'Add User').click();
  await field(page, 'Name').last().fill('Ur');
  await field(page, 'Password').last().fill('of Ur');
  expect(await save()).toEqual(['Jone', 'of Jon', 'Ur', 'of Ur']);
  expect(await accessibilityFaults(page)).toEqual([]);
});
