import { expect, test } from 'vitest';
import * as ctk from '../../../ctk/index.ts';
import { visit } from '../../../ctk/testing/index.ts';

const { Button, Dialog, html, Page, PropsTable, ShowWhen, Submitter, TextField, z } = ctk;
const field = (label, props) => new TextField({ name: label.toLowerCase(), label, ...props });
const manual = (...fields) => new Submitter('/apply', { auto: false }).add(...fields);

/** Opens a page with this content. `posts` collects what reaches the handler. */
async function open(build, { answer = () => {}, validation } = {}) {
  const posts = [];
  const handle = ({ post }) => {
    posts.push(Object.fromEntries(post.keys().map((name) => [name, post.getAll(name).join()])));
    return answer();
  };
  const app = ctk
    .createApp()
    .publish('^/$', () => new Page().add(build()))
    .publish('^/apply$', handle, { method: 'POST', validation });
  return { page: await visit(app, { prefix: '/in/tools' }).open(), posts };
}

const everyKind = () =>
  manual(
    new PropsTable()
      .add('Name', new TextField({ name: 'name', maxlength: 5 }))
      .add('Copies', new TextField({ name: 'copies', type: 'number' }))
      .add('Notify', new ctk.CheckboxText({ name: 'notify' }, 'Tell me'))
      .add(
        'Size',
        new ctk.Combobox({ name: 'size' }, [
          ['s', 'Small'],
          ['l', 'Large'],
          ['x', 'Huge', { disabled: true }],
        ]),
      )
      .add(
        'Delivery',
        new ctk.RadioGroup({ name: 'by' }, [
          ['hand', 'By hand'],
          ['post', 'By post'],
        ]),
      )
      .add(
        'Paper',
        ['Matt', 'Gloss'].map((value) => new ctk.RadioText(value, { name: 'paper', value })),
      )
      .add('Notes', new ctk.TextArea({ name: 'notes' })),
    new ShowWhen('by', 'post').add(field('Street', { required: true })),
    field('Code', { disabled: true }),
    field('Serial', { readonly: true }),
  );

test('each kind of field is filled, and read back, by its label', async () => {
  const { page, posts } = await open(everyKind);
  const values = {
    Name: 'Ane',
    Notify: true,
    Size: 'Large',
    Delivery: 'By post',
    Paper: 'Gloss',
    Street: 'Main',
    Notes: 'a\nb',
  };
  expect(await page.submit(values)).toEqual({ ret: 'ok' });
  expect(Object.keys(values).map((label) => page.value(label))).toEqual(Object.values(values));
  await page.submit({ 'Tell me': false, Size: 's', 'By hand': true });
  expect(posts).toMatchObject([
    { name: 'Ane', notify: '1', size: 'l', by: 'post', paper: 'Gloss', street: 'Main', notes: 'a\nb' },
    { notify: '0', size: 's', by: 'hand' },
  ]);
  expect(posts[1]).not.toHaveProperty('street');
});

test.each([
  [{ Nmae: 'x' }, /no field "Nmae"\.\n.*status 200\): "Name", "Copies", .*"Street" \(hidden\), "Code" \(disabled\)/],
  [{ Code: 'x' }, /"Code" is disabled\.\n.*"Name"/],
  [{ Serial: 'x' }, '"Serial" is read-only.'],
  [{ Street: 'x' }, '"Street" is hidden.'],
  [{ Size: 'Huge' }, 'does not offer "Huge". Its choices: "Small", "Large".'],
  [{ Size: ['Small'] }, 'takes one value'],
  [{ Notify: 'yes' }, 'takes true or false'],
  [{ 'By hand': false }, 'takes only true'],
  [{ Name: true }, 'takes text'],
  [{ Name: 'Maximilian' }, 'at most 5 characters'],
  [{ Copies: 'two' }, 'takes only numbers'],
])('%j fails, since a user could not enter it', async (values, error) => {
  await expect((await open(everyKind)).page.fill(values)).rejects.toThrow(error);
});

test('a label that two fields share fails until the search is narrowed', async () => {
  const { page, posts } = await open(() =>
    ['a', 'b'].map((id) => new Submitter('/apply', { id }).add(new ctk.Hidden('id', id), field('City'))),
  );
  await expect(page.fill({ City: 'x' })).rejects.toThrow(/names more than one field.*\n.*"City", "City"/);
  await expect(page.submit()).rejects.toThrow('Fill a field first');
  await page.within('#b').submit({ City: 'Bilbao' });
  expect(posts).toEqual([{ id: 'b', city: 'Bilbao' }]);
});

test('errors are read by label, and a corrected value is written back', async () => {
  const validation = z.object({ name: z.string().trim(), copies: z.number().max(9, 'Too many.') });
  const { page, posts } = await open(() => manual(field('Name', { required: true }), field('Copies')), { validation });
  expect([await page.submit(), Object.keys(page.errors)]).toEqual([undefined, ['Name']]);
  await page.submit({ Name: ' Ane ', Copies: 10 });
  expect([page.errors, page.reply.errors, posts]).toEqual([{ Copies: 'Too many.' }, { copies: 'Too many.' }, []]);
  await page.submit({ Copies: 9 });
  expect([page.errors, page.value('Name')]).toEqual([{}, 'Ane']);
});

test("a refusal is the form's message, and any other failure is the page's", async () => {
  const answers = [{ ret: 'error', message: 'Not today.' }, new ctk.HTTPError(403, 'Not you.'), { ret: 'ok' }];
  const { page } = await open(() => manual(field('Name')), { answer: () => answers.shift() });
  for (const expected of ['Not today.|', '|Not you.', '|']) {
    await page.submit();
    expect(`${page.message}|${page.failure}`).toBe(expected);
  }
});

test('an automatic form posts on each change once its required fields are filled, and once for Enter', async () => {
  const { page, posts } = await open(() =>
    new Submitter('/apply').add(field('A'), field('B', { required: true }), field('C', { noauto: true })),
  );
  await page.fill({ A: 1, B: 2, C: 3 });
  await page.fill({ A: 1 });
  await page.submit({ A: 4 });
  expect(posts.map((post) => Object.values(post).join())).toEqual(['1,2,', '4,2,3']);
});

test('a field is reached through tabs, folds and dialogs, even one that refreshes as it opens', async () => {
  let renders = 0;
  const { page, posts } = await open(() => {
    const region = new ctk.Refreshable({ id: 'form' }).register(() =>
      manual(new ctk.Hidden('render', ++renders), html`<details><summary>More</summary>${field('Port')}</details>`),
    );
    const dialog = new Dialog({ title: 'Add' }).add(region).addButton('Create', 'submit');
    dialog.bind('dialogopen', region.jsToRefresh()).bind('submit_success', dialog.jsToClose());
    const tabs = new ctk.Tab().add('Basics', '').add('Ports', new Button('Add').bind('click', dialog.jsToShow()));
    return [tabs, dialog, new Dialog({ title: 'Orphan' }).add(field('Lost'))];
  });
  await page.fill({ Port: 80 });
  await page.click('Create');
  expect([posts, page.url, page.dialog('Add').isShown]).toEqual([[{ render: '2', port: '80' }], '/#Ports-2', false]);
  await expect(page.fill({ Lost: 'x' })).rejects.toThrow('"Lost" is in a dialog that no button opens.');
});

test('of two fields with one label, the one in sight is meant', async () => {
  const { page, posts } = await open(() => {
    const dialog = new Dialog({ title: 'New' }).add(manual(field('Name', { name: 'new' })));
    return [manual(field('Name')), dialog, new Button('New').bind('click', dialog.jsToShow())];
  });
  await page.submit({ Name: 'a' });
  await page.dialog('New').submit({ Name: 'b' });
  await page.submit({ Name: 'c' });
  expect(posts).toEqual([{ name: 'a' }, { new: 'b' }, { new: 'c' }]);
});

test('a button submits or resets its form, and a plain form loads the next page', async () => {
  const { page, posts } = await open(() => {
    const form = manual(field('Name', { value: 'old' }));
    return [
      form,
      new Button('Send').bind('click', form.jsToSubmit(), form.jsToReset()),
      html`<form><label>Find <input name="q"></label><button name="in" value="all">Search</button></form>`,
    ];
  });
  await page.fill({ Name: 'new' });
  await page.click('Send');
  expect([posts, page.value('Name')]).toEqual([[{ name: 'new' }], 'old']);
  await page.submit({ Find: 'a&b' });
  expect(page.url).toBe('/?q=a%26b&in=all');
});
