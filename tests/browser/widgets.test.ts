import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect } from 'vitest';
import * as ctk from '../../ctk/index.ts';
import { accessibilityFaults, browserTest, openApp, textOf } from '../support/browser.ts';

/** Opens a page of `content()`. What is posted to /apply is listed in `posts`, and answered by `onPost`. */
async function open(content, { onPost = () => {}, validation, ...options } = {}) {
  const posts = [];
  const record = (context) => {
    posts.push(Object.fromEntries(context.post.keys().map((name) => [name, context.post.getAll(name).join()])));
    return onPost(context);
  };
  const app = ctk
    .createApp(options)
    .publish('', (context) => new ctk.Page().add(content(context)))
    .publish('^/apply$', record, { method: 'POST', validation });
  const page = await openApp(app);
  const settledPosts = async () => {
    await expect.poll(() => page.locator('form[aria-busy]').count()).toBe(0);
    return posts;
  };
  return { page, posts, settledPosts };
}

const form = (...fields) => new ctk.Submitter('/apply').add(fields);
const text = (name, props) => new ctk.TextField({ name, label: name, ...props });

describe('Submitter', () => {
  browserTest('posts every kind of field when one changes, but not for a noauto one', async () => {
    const { page, settledPosts } = await open(() =>
      form(
        text('quiet', { class: 'noauto' }),
        new ctk.CheckboxText({ name: 'box', checked: true }, 'Tick'),
        new ctk.Combobox({ name: 'combo', label: 'Combo' }, ['a', 'b']),
        new ctk.RadioGroup({ name: 'radio', label: 'Size', checked: 's' }, [
          ['s', 'Small'],
          ['l', 'Large'],
        ]),
        new ctk.TextArea({ name: 'area', label: 'Area' }),
        new ctk.Hidden('id', 7),
      ),
    );
    await page.getByLabel('quiet').fill('q');
    await page.keyboard.press('Tab');
    expect(await settledPosts()).toEqual([]);
    await page.getByText('Tick').click();
    await page.getByLabel('Combo').selectOption('b');
    await page.getByText('Large').click();
    await page.getByLabel('Area').fill('note');
    await page.getByLabel('Area').blur();
    const posts = await settledPosts();
    expect(posts).toHaveLength(4);
    expect(posts[3]).toEqual({ quiet: 'q', box: '0', combo: 'b', radio: 'l', area: 'note', id: '7' });
    expect(await accessibilityFaults(page)).toEqual([]);
  });

  browserTest('waits for required fields, which Enter and the button point out', async () => {
    const { page, settledPosts } = await open(() =>
      form(text('a'), text('b', { class: 'required' }), new ctk.SubmitterButton()),
    );
    await page.getByLabel('a', { exact: true }).fill('1');
    await page.getByRole('button').click();
    await textOf(page.locator('[data-ctk-error=b]')).toBe('A value is required.');
    await page.keyboard.press('Enter');
    expect(await settledPosts()).toEqual([]);
    await page.keyboard.type('2');
    await page.keyboard.press('Enter');
    expect(await settledPosts()).toEqual([{ a: '1', b: '2' }]);
    await textOf(page.locator('[data-ctk-error=b]')).toBe('');
  });

  browserTest('posts once when Enter or a slow click also ends an edit', async () => {
    const { page, settledPosts } = await open(() => form(text('name'), new ctk.SubmitterButton()));
    await page.getByLabel('name').fill('one');
    await page.keyboard.press('Enter');
    await settledPosts();
    await page.keyboard.press('Tab');
    await page.getByLabel('name').fill('two');
    await page.getByRole('button').click({ delay: 300 });
    expect(await settledPosts()).toEqual([{ name: 'one' }, { name: 'two' }]);
  });

  browserTest('shows errors as text, writes normalised values back, and fires its events', async () => {
    const validation = ctk.z.object({ name: ctk.z.string().toLowerCase().min(3, '<b>Too short</b>') });
    const { page } = await open(
      () => {
        const done = new ctk.Box({ hidden: true }, 'Done');
        return [form(text('name')).bind('submit_success', done.jsToShow()).bind('submit_fail', done.jsToHide()), done];
      },
      { validation },
    );
    const field = page.getByLabel('name');
    await field.fill('ANE');
    await field.press('Enter');
    await page.getByText('Done').waitFor();
    expect(await field.inputValue()).toBe('ane');
    await field.fill('X');
    await field.press('Enter');
    await page.getByText('<b>Too short</b>').waitFor();
    expect([
      await field.inputValue(),
      await field.getAttribute('aria-invalid'),
      await page.getByText('Done').isVisible(),
    ]).toEqual(['X', 'true', false]);
  });

  browserTest('a link waits for the change that its click set off', async () => {
    let saved = 'nothing';
    const onPost = async ({ post }) => {
      await new Promise((resolve) => setTimeout(resolve, 200));
      saved = post.get('name');
    };
    const content = ({ request }) =>
      request.path === '/next' ? `Saved ${saved}` : [form(text('name')), new ctk.Link('/next')];
    const { page } = await open(content, { onPost });
    await page.getByLabel('name').fill('Ane');
    await page.getByRole('link').click();
    await textOf(page.getByText(/^Saved/)).toBe('Saved Ane');
  });

  browserTest('ShowWhen posts only the fields that are showing', async () => {
    const { page, settledPosts } = await open(() =>
      form(
        new ctk.Combobox({ name: 'by', label: 'By' }, ['hand', 'post', 'pigeon']),
        new ctk.ShowWhen('by', 'post').add(text('street', { required: true })),
      ),
    );
    await page.getByLabel('By').selectOption('post');
    await page.getByLabel('street').fill('Main');
    await page.keyboard.press('Enter');
    await page.getByLabel('By').selectOption('pigeon');
    expect(await settledPosts()).toEqual([{ by: 'post', street: 'Main' }, { by: 'pigeon' }]);
    expect(await page.getByLabel('street').isVisible()).toBe(false);
  });

  browserTest('an expired login and a lost server are said on the page, and the text stays', async () => {
    const { page } = await open(() => form(text('name')), {
      onPost: () => new ctk.HTTPError(401, 'Log in again.'),
    });
    await page.getByLabel('name').fill('Ane');
    await page.keyboard.press('Enter');
    await textOf(page.locator('.ctk-banner')).toContain('Log in again.');
    await page.stopServer();
    await page.keyboard.press('Enter');
    await textOf(page.locator('.ctk-banner')).toContain('cannot be reached');
    expect(await page.getByLabel('name').inputValue()).toBe('Ane');
  });
});

describe('Refreshable', () => {
  const tick = (page) => page.evaluate(() => document.querySelector('#live').dispatchEvent(new Event('tick')));
  const live = (build) => {
    const region = new ctk.Refreshable({ id: 'live' }).register(build);
    return region.bind('tick', region.jsToRefresh());
  };

  browserTest('brings news without taking the focus, the caret or typed text', async () => {
    let round = 1;
    const { page } = await open(() =>
      live(() => [
        `Round ${round}`,
        round > 1 && text('new', { autofocus: true }),
        ['typed', 'focused', 'untouched'].map((name) => text(name, { value: `v${round}` })),
        new ctk.Checkbox({ name: 'box', checked: round > 1 }),
      ]),
    );
    await page.getByLabel('typed').fill('mine');
    await page.getByLabel('focused').fill('hello');
    await page.keyboard.press('ArrowLeft');
    round = 2;
    await tick(page);
    await page.getByText('Round 2').waitFor();
    await page.keyboard.type('X');
    const values = await page.getByRole('textbox').evaluateAll((fields) => fields.map(({ value }) => value));
    expect([...values, await page.getByRole('checkbox').isChecked()]).toEqual(['', 'mine', 'hellXo', 'v2', true]);
  });

  for (const [how, formFor] of Object.entries({
    address: (name) => new ctk.Submitter(`/apply?who=${name}`),
    'hidden field': (name) => new ctk.Submitter('/apply').add(new ctk.Hidden('who', name)),
  })) {
    browserTest(`typed text, its error and the focus follow a record that is known by its ${how}`, async () => {
      const names = ['ane', 'bo', 'cy'];
      const content = () => live(() => names.map((name) => formFor(name).add(text('note', { label: name }))));
      const { page } = await open(content, { onPost: () => ({ ret: 'error', errors: { note: 'Too vague.' } }) });
      await page.getByLabel('bo').fill('for bo');
      await page.keyboard.press('Enter');
      await page.getByText('Too vague.').waitFor();
      names.shift();
      await tick(page);
      await page.getByLabel('ane').waitFor({ state: 'detached' });
      await page.keyboard.type('!');
      expect([await page.getByLabel('bo').inputValue(), await page.getByLabel('cy').inputValue()]).toEqual([
        'for bo!',
        '',
      ]);
      expect(await page.locator('[data-ctk-error]').allInnerTexts()).toEqual(['Too vague.', '']);
    });
  }

  browserTest('a slow filter ends on what was typed last', async () => {
    const { page } = await open(({ request }) => {
      const results = live(() => sleep(200).then(() => `Results for ${request.query.get('q')}`));
      const filter = text('q');
      return [filter.bind('input', filter.jsToSetQuery(), results.jsToRefresh()), results];
    });
    await page.getByLabel('q').pressSequentially('hello');
    await textOf(page.locator('#live')).toBe('Results for hello');
  });

  browserTest('keeps the open tab and the open dialog', async () => {
    let round = 1;
    const { page } = await open(() =>
      live(() => {
        const dialog = new ctk.Dialog({ title: `Round ${round}`, width: 300 });
        return [
          new ctk.Tab().add('One', 'First').add('Two', new ctk.Button('Open').bind('click', dialog.jsToShow())),
          dialog,
        ];
      }),
    );
    await page.getByRole('tab', { name: 'Two' }).click();
    await page.getByText('Open').click();
    round = 2;
    await tick(page);
    expect((await page.getByRole('dialog', { name: 'Round 2' }).boundingBox()).width).toBe(300);
    expect(await page.getByText('Open').isVisible()).toBe(true);
  });

  browserTest('keeps its content and says so when the server fails or is gone', async () => {
    let isBroken = false;
    const { page } = await open(() =>
      live(() => (isBroken ? Promise.reject(new ctk.HTTPError(503, 'Database is down.')) : 'Content')),
    );
    isBroken = true;
    await tick(page);
    await textOf(page.getByRole('alert')).toContain('Database is down.');
    await page.stopServer();
    await tick(page);
    await textOf(page.getByRole('alert')).toContain('cannot be reached');
    expect(await page.locator('#live').innerText()).toBe('Content');
  });

  browserTest('a field that a refresh adds to a form can be stored', async () => {
    const config = new ctk.Config();
    const content = () => {
      const extra = live(() => config.get('more') === '1' && new ctk.TextCfg('extra', { label: 'Extra' }));
      return form(new ctk.CheckCfgText('more', false, 'More'), extra).bind('submit_success', extra.jsToRefresh());
    };
    const { page } = await open(content, { config, onPost: ctk.cfgApplyPost });
    await page.getByLabel('More').check();
    await page.getByLabel('Extra').fill('yes');
    await page.keyboard.press('Enter');
    await expect.poll(() => config.serialize()).toBe('more = 1\nextra = yes\n');
  });
});

browserTest('a dialog submits its form, closes on success and gives the focus back', async () => {
  const { page, settledPosts } = await open(() => {
    const dialog = new ctk.Dialog({ title: 'Add' }).addButton('Cancel', 'close').addButton('Create', 'submit');
    const inner = new ctk.Submitter('/apply', { auto: false }).add(text('name'));
    dialog.add(inner.bind('submit_success', dialog.jsToClose(), inner.jsToReset()));
    return [new ctk.Button('Open').bind('click', dialog.jsToShow()), dialog];
  });
  await page.getByText('Open').click();
  expect(await accessibilityFaults(page)).toEqual([]);
  await page.keyboard.type('Ane');
  await page.getByText('Create').click();
  expect(await settledPosts()).toEqual([{ name: 'Ane' }]);
  await page.keyboard.press('Enter');
  expect(await page.getByRole('dialog').getByLabel('name').inputValue()).toBe('');
});

browserTest('actions after a post run only if it succeeds', async () => {
  const { page } = await open(
    () =>
      ['ok', 'no'].map((ret) => {
        const button = new ctk.Button(ret);
        return button.bind('click', ctk.JS.ajax('/apply', { ret }), button.jsToHide());
      }),
    { onPost: ({ post }) => ({ ret: post.get('ret'), message: 'Refused.' }) },
  );
  await page.getByText('no', { exact: true }).click();
  await textOf(page.getByRole('alert')).toContain('Refused.');
  await page.getByText('ok', { exact: true }).click();
  await expect.poll(() => page.getByRole('button').allInnerTexts()).toEqual(['no']);
});

browserTest('an action empties a field and gives it the focus, on a page with headers of its own', async () => {
  const app = ctk.createApp().publish('', () => {
    const field = text('city', { value: 'Bilbao' });
    const button = new ctk.Button('Start over').bind('click', field.jsToClean(), field.jsToFocus());
    return new ctk.Page().addHeaders(ctk.html`<meta name="robots" content="none">`).add(field, button);
  });
  const page = await openApp(app);
  await page.getByText('Start over').click();
  await page.keyboard.type('Irun');
  expect(await page.getByLabel('city').inputValue()).toBe('Irun');
  expect(await page.locator('head meta[name=robots]').getAttribute('content')).toBe('none');
});

describe('SortableList', () => {
  const list = () => {
    const table = new ctk.SortableList('/apply').add(['Step']).setHeader();
    for (const key of ['a', 'b', 'c']) table.add([key], { key });
    return table.add(['last']);
  };
  const rows = async (page) => (await page.locator('tbody tr').allInnerTexts()).map((row) => row.trim());

  browserTest('rows move by keyboard and by mouse, but not past a fixed one', async () => {
    const { page, posts } = await open(list);
    await page.getByLabel('Move b').focus();
    for (let press = 0; press < 3; press++) await page.keyboard.press('ArrowDown');
    await expect.poll(() => posts).toEqual([{ order: 'a,c,b' }]);
    await page.getByLabel('Move b').dragTo(page.getByLabel('Move a'), { targetPosition: { x: 5, y: 1 }, steps: 1 });
    await expect.poll(() => posts.at(-1)).toEqual({ order: 'b,a,c' });
    expect(await rows(page)).toEqual(['b', 'a', 'c', 'last']);
    expect(await accessibilityFaults(page)).toEqual([]);
  });

  browserTest('a refused move is put back', async () => {
    const { page } = await open(list, { onPost: () => new ctk.HTTPError(409, 'Too late.') });
    await page.getByLabel('Move b').press('ArrowUp');
    await textOf(page.getByRole('alert')).toContain('Too late.');
    expect(await rows(page)).toEqual(['a', 'b', 'c', 'last']);
  });
});
