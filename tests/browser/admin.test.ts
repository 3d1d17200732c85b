import fs from 'node:fs';
import { describe, expect, onTestFinished } from 'vitest';
import { Config, createApp } from '../../ctk/index.ts';
import { serve } from '../../server/index.ts';
import { startSiteAdmin, writeSite } from '../support/admin.ts';
import { accessibilityFaults, browserTest, openPage, textOf } from '../support/browser.ts';
import { startCommand } from '../support/commands.ts';
import { get } from '../support/http.ts';
import { freePort, isListening, takenPort } from '../support/ports.ts';

/** What an operator does, in the words on the screen. */
function operate(page) {
  const field = (label, scope = page) =>
    scope.getByLabel(label, { exact: true }).and(page.locator(':is(input, select, button):visible'));
  const click = (name, role = 'button') => page.getByRole(role, { name, exact: true }).click();
  const fill = async (control, value) => {
    if (typeof value === 'boolean') await control.setChecked(value);
    else if (await control.evaluate(({ tagName }) => tagName === 'SELECT'))
      await control.selectOption({ label: value });
    else await control.fill(value).then(() => control.blur());
  };
  /** Does something that changes the draft, and waits until the page shows it. */
  const change = async (action) => {
    await page.evaluate(() => {
      window.refreshed = new Promise((resolve, reject) => {
        addEventListener('refreshed', () => resolve(), { once: true });
        addEventListener('submit_fail', ({ detail }) => reject(new Error(JSON.stringify(detail))), { once: true });
      });
      window.refreshed.catch(() => {});
    });
    await action();
    await page.evaluate(() => window.refreshed);
  };
  const dialog = async (opener, fields) => {
    await click(opener);
    for (const [label, value] of Object.entries(fields)) await fill(field(label, page.getByRole('dialog')), value);
    await click('Add');
  };
  return {
    page,
    field,
    click,
    change,
    dialog,
    go: (name) => page.getByRole('link', { name, exact: true }).first().click(),
    tab: (name) => page.getByRole('navigation', { name: 'Tabs' }).getByRole('link', { name }).click(),
    set: (label, value) => change(() => fill(field(label).first(), value)),
    heading: (name) => page.getByRole('heading', { name, exact: true, level: 1 }).waitFor(),
    names: () => expect.poll(() => page.locator('.listing .name').allInnerTexts()),
    async confirm(name) {
      await click(name);
      await page.getByRole('dialog').getByRole('button', { name }).click();
    },
    async save() {
      await click('Review and save', 'link');
      await change(() => click('Save and apply'));
      return page.locator('#report').innerText();
    },
  };
}

async function open(path, lines, options) {
  const admin = await startSiteAdmin(lines, options);
  const operator = operate(await openPage(admin.origin + path));
  const saved = () => Config.load(admin.file);
  /** Serves the saved file from this process, which takes a second less than starting an engine. */
  const served = async (check) => {
    const server = await serve(saved());
    await check().finally(() => server.close());
  };
  return { ...admin, ...operator, saved, served };
}

const site = (number, nick) => `
  vserver!${number}!nick = ${nick}
  vserver!${number}!document_root = {root}/shop
  vserver!${number}!rule!1!match = default
  vserver!${number}!rule!1!handler = file`;

const APP_RULE = `
  source!1!type = host
  source!1!nick = app
  source!1!host = 127.0.0.1:4000
  vserver!1!rule!10!match = directory
  vserver!1!rule!10!match!directory = /app
  vserver!1!rule!10!handler = scgi
  vserver!1!rule!10!handler!balancer = round_robin
  vserver!1!rule!10!handler!balancer!source!1 = 1
  vserver!1!rule!10!handler!env!MODE = live`;

browserTest(
  'an operator logs in, adds a site and a redirection, saves, and the running engine gives both answers',
  async () => {
    const { file, root, port, text, read } = await writeSite();
    const command = startCommand('ctk-admin', ['-C', file, '-p', await freePort()]);
    const [, url, password] = await command.printed(/Admin: +(\S+).*Password: +(\S+)/s);
    const admin = operate(await openPage(url));

    await admin.field('Password').fill('wrong');
    await admin.click('Log in');
    await admin.page.getByText('The user or the password is wrong.').waitFor();
    await admin.field('Password').fill(password);
    await admin.click('Log in');
    await admin.page.getByText('The web server is running').waitFor();

    await admin.go('Virtual servers');
    await admin.dialog('Add virtual server', { Name: 'shop.test', 'Document root': `${root}/shop/` });
    await admin.heading('shop.test');
    await admin.dialog('Add rule', {
      Match: 'Directory',
      Directory: '/old',
      Handler: 'Redirection',
      'Redirect to': 'https://new.test',
    });
    await admin.heading('Directory /old');
    expect([read(), (await get(port, '/', 'shop.test')).body]).toEqual([text, 'default site']);

    expect(await admin.save()).toContain('Saved and applied');
    expect(await get(port, '/', 'shop.test')).toMatchObject({ status: 200, body: 'the shop' });
    expect(await get(port, '/old/page', 'shop.test')).toMatchObject({ status: 301, location: 'https://new.test/page' });
    expect(read().startsWith(text.trimEnd())).toBe(true);

    await admin.click('Log out');
    await admin.heading('Log in');
    await command.interrupt();
    expect((await get(port)).body).toBe('default site');
  },
);

browserTest('Home starts and stops the engine, and says why it cannot', async () => {
  const admin = await open('/');
  fs.appendFileSync(admin.file, 'server!timeuot = 5\n');
  await admin.click('Start');
  await textOf(admin.page.locator('#report')).toMatch(/could not start.*did you mean "timeout"/s);
  fs.writeFileSync(admin.file, admin.text);
  await admin.click('Start');
  await admin.page.getByText('The web server is running').waitFor();
  expect((await get(admin.port)).body).toBe('default site');

  await admin.confirm('Stop');
  await admin.page.getByText('The web server is stopped').waitFor();
  expect([await isListening(admin.port), await accessibilityFaults(admin.page)]).toEqual([false, []]);
});

describe('virtual servers', () => {
  const SITES = site(10, 'a.test') + site(20, 'b.test') + site(30, 'c.example');

  browserTest(
    'are filtered, reordered and disabled, while the default stays last and links keep their meaning',
    async () => {
      const admin = await open('/sites', SITES);
      const link = await admin.page.getByRole('link', { name: 'c.example' }).getAttribute('href');
      await admin.field('Filter').pressSequentially('.test');
      await admin.names().toEqual(['b.test', 'a.test']);
      await admin.field('Filter').fill('');
      await admin.names().toEqual(['c.example', 'b.test', 'a.test', 'default']);

      await admin.field('Move c.example').focus();
      for (const _ of [1, 2]) await admin.change(() => admin.page.keyboard.press('ArrowDown'));
      await admin.page.keyboard.press('ArrowDown');
      await admin.set('Enable b.test', false);
      await admin.names().toEqual(['b.test', 'a.test', 'c.example', 'default']);
      expect(await admin.page.getByLabel(/(Move|Enable) default/).count()).toBe(0);

      expect(await admin.save()).toContain('The web server is stopped');
      expect(
        admin
          .saved()
          .keys('vserver')
          .map((n) => admin.saved().get(`vserver!${n}!nick`)),
      ).toEqual(['default', 'c.example', 'a.test', 'b.test']);
      expect(admin.saved().get('vserver!30!disabled')).toBe('1');
      await admin.page.goto(admin.origin + link);
      await admin.heading('c.example');
    },
  );

  browserTest('are cloned and deleted, except the default, and a name is used once', async () => {
    const admin = await open('/sites/1', SITES);
    expect(await admin.page.getByRole('button', { name: 'Delete' }).count()).toBe(0);
    await admin.click('Clone');
    await admin.heading('default copy');
    await admin.go('Virtual servers');
    await admin.go('b.test');
    await admin.confirm('Delete');
    await admin.names().toEqual(['default copy', 'c.example', 'a.test', 'default']);
    await admin.dialog('Add virtual server', { Name: 'A.test', 'Document root': 'www' });
    await textOf(admin.page.getByRole('dialog')).toMatch(/Another virtual server has this name.*Enter a full path/s);
  });

  browserTest('a page left open in another tab cannot edit the site that took its number', async () => {
    const admin = await open('/sites', SITES);
    const other = operate(await openPage(`${admin.origin}/sites/30?tab=basics`));
    await admin.change(() => admin.field('Move c.example').press('ArrowDown'));
    await other.field('Index files').fill('stale.html');
    await other.page.keyboard.press('Enter');
    await textOf(other.page.locator('.ctk-banner')).toContain('has changed since the page was loaded');
    await admin.save();
    expect(admin.read()).not.toContain('stale.html');
  });

  browserTest('get host names and a log from generated forms', async () => {
    const admin = await open('/sites/10?tab=match', SITES);
    await admin.set('Host match', 'Host names');
    for (const name of ['*.shop.test', 'gone.test'])
      await admin.change(() => admin.dialog('Add host name', { 'Host name': name }));
    await admin.change(() => admin.click('Remove Host name 2'));
    await admin.tab('Logging');
    await admin.set('Access log', 'Apache combined');
    await admin.set('Write to', 'A file');
    await admin.set('File', `${admin.root}/access.log`);
    await admin.save();
    await admin.served(async () => {
      expect((await get(admin.port, '/index.html', 'eu.shop.test')).body).toBe('the shop');
      expect((await get(admin.port, '/index.html', 'gone.test')).body).toBe('default site');
    });
    await expect.poll(() => fs.readFileSync(`${admin.root}/access.log`, 'utf8')).toContain('GET /index.html');
  });
});

describe('rules', () => {
  browserTest('a new one does not get round a restriction, and is final again once it has a handler', async () => {
    const guard = ['match = directory', 'match!directory = /', 'match!final = 0', 'allow_from = 192.0.2.1'];
    const admin = await open('/sites/1', guard.map((line) => `vserver!1!rule!5!${line}`).join('\n'));
    await admin.dialog('Add rule', { Match: 'File extensions', Extensions: 'html', Handler: 'Files only' });
    await admin.heading('File extensions html');
    for (const [handler, isFinal] of [
      ['None', false],
      ['Files only', true],
    ]) {
      await admin.tab('Handler');
      await admin.set('Handler', handler);
      await admin.tab('Rule');
      expect(await admin.field('Final').isChecked()).toBe(isFinal);
    }
    await admin.save();
    await admin.served(async () => expect((await get(admin.port, '/index.html')).status).toBe(403));
  });

  browserTest('a change of handler leaves none of the keys that the new one lacks', async () => {
    const admin = await open('/sites/1/rules/10?tab=handler', APP_RULE);
    await admin.set('Handler', 'Redirection');
    await admin.change(() =>
      admin.dialog('Add rewrite', { Expression: '^/(.*)', Target: '/$1', 'Redirect the browser': false }),
    );
    await admin.save();
    expect(
      admin
        .saved()
        .entries('vserver!1!rule!10!handler')
        .map(([key, value]) => `${key.slice(18)}=${value}`)
        .sort(),
    ).toEqual([
      'handler!rewrite!1!regex=^/(.*)',
      'handler!rewrite!1!show=0',
      'handler!rewrite!1!substring=/$1',
      'handler=redir',
    ]);
  });

  browserTest('a condition becomes an operand, and a wrong value is refused under its field', async () => {
    const admin = await open('/sites/1/rules/10', APP_RULE);
    await admin.change(() => admin.click('And…'));
    await admin.set('Second condition', 'Regular expression');
    await admin.page.locator('[name$="right!request"]').fill('(');
    await admin.page.keyboard.press('Enter');
    await admin.page.getByText('This regular expression cannot be used').waitFor();
    await admin.page.keyboard.type('a)');
    await admin.page.keyboard.press('Enter');
    await admin.heading('Directory /app and Regular expression (a)');
    const first = admin.page.getByRole('group', { name: 'Condition 1', exact: true });
    await admin.change(() => first.getByRole('button', { name: 'Not' }).click());
    await admin.heading('Not Directory /app and Regular expression (a)');
    await admin.change(() => admin.click('Remove “not”'));
    await admin.page.getByRole('group', { name: 'Condition 2' }).getByRole('button', { name: 'Delete' }).click();
    await admin.heading('Directory /app');
  });

  browserTest('one with no handler passes requests on, and their order decides', async () => {
    const admin = await open('/sites/1');
    await admin.dialog('Add rule', { Match: 'Directory', Directory: '/', Handler: 'HTTP error', Status: '410' });
    await admin.heading('Directory /');
    await admin.go('default');
    await admin.dialog('Add rule', { Match: 'File extensions', Extensions: 'html' });
    await admin.heading('File extensions html');
    await admin.tab('Security');
    await admin.set('Allow from', '192.0.2.1');
    await admin.save();
    await admin.served(async () => expect((await get(admin.port, '/index.html')).status).toBe(403));

    await admin.page.goto(`${admin.origin}/sites/1`);
    await admin.change(() => admin.field('Move Directory /').press('ArrowUp'));
    await admin.names().toEqual(['Directory /', 'File extensions html', 'Everything']);
    await admin.save();
    await admin.served(async () => expect((await get(admin.port, '/index.html')).status).toBe(410));
  });
});

browserTest('a password, compression and an error page are set from generated forms, and served', async () => {
  const admin = await open('/sites/1/rules/1?tab=security');
  await admin.set('Authentication', 'Fixed list');
  await admin.change(() => admin.dialog('Add user', { Name: 'ane', Password: 's3cret' }));
  await admin.tab('Transforms');
  await admin.set('Use gzip', 'Allow');
  await admin.page.goto(`${admin.origin}/sites/1?tab=errors`);
  await admin.set('Error pages', 'Custom pages');
  await admin.change(() => admin.dialog('Add page', { For: '404 Not Found', Page: '/index.html' }));
  await admin.go('Review and save');
  expect(await admin.page.content()).not.toContain('s3cret');
  await admin.change(() => admin.click('Save and apply'));

  await admin.served(async () => {
    const url = `http://127.0.0.1:${admin.port}/absent`;
    expect((await fetch(url)).status).toBe(401);
    const headers = { authorization: `Basic ${btoa('ane:s3cret')}` };
    const lost = await fetch(url, { headers });
    expect([lost.status, await lost.text()]).toEqual([404, 'default site']);
    expect((await fetch(new URL('/', url), { headers })).headers.get('content-encoding')).toBe('gzip');
  });
});

browserTest('a file in an old dialect is converted in the draft', async () => {
  const admin = await open(
    '/changes',
    'vserver!1!directory!/old!handler = file\nvserver!1!directory!/old!priority = 7',
  );
  await admin.change(() => admin.click('Convert the draft'));
  await admin.change(() => admin.click('Save and apply'));
  expect(admin.saved().get('vserver!1!rule!7!match!directory')).toBe('/old');
  expect(await admin.page.getByText('older Cherokee').count()).toBe(0);
});

browserTest('a source is added, put behind a rule, and then cannot be deleted', async () => {
  const app = createApp().publish('', ({ request }) => `app at ${request.prefix}`);
  const { port } = await app.run({ port: 0 });
  onTestFinished(() => app.stop());
  const admin = await open('/sources');
  await admin.dialog('Add source', { Name: 'mine', Address: `127.0.0.1:${port}` });
  await admin.heading('mine');
  await admin.page.goto(`${admin.origin}/sites/1`);
  await admin.dialog('Add rule', {
    Match: 'Directory',
    Directory: '/app',
    Handler: 'SCGI application',
    Balancer: 'Round robin',
    Source: `mine · 127.0.0.1:${port}`,
  });
  await admin.heading('Directory /app');
  await admin.save();
  await admin.served(async () => expect((await get(admin.port, '/app/')).body).toBe('app at /app'));

  await admin.go('Sources');
  await admin.go('mine');
  await admin.click('Delete');
  await textOf(admin.page.getByRole('dialog')).toMatch(/cannot be deleted.*only one named by 1 rule.*Directory \/app/s);
});

describe('saving', () => {
  browserTest('a taken port is reported, the file is put back, and the draft can be corrected', async () => {
    const admin = await open('/ports', '', { engine: true });
    const [taken, free] = [await takenPort(), await freePort()];
    await admin.dialog('Add port', { Port: String(taken), Address: '127.0.0.1' });
    await admin.heading(`Port ${taken}`);
    expect(await admin.save()).toMatch(/refused the change.*already in use/s);
    expect([admin.read(), (await get(admin.port)).status]).toEqual([admin.text, 200]);

    await admin.go(`Port ${taken}`);
    await admin.set('Port', String(free));
    expect(await admin.save()).toContain('applied');
    expect((await get(free)).body).toBe('default site');
  });

  browserTest(
    'an error blocks it and links to its page, where a key that is not supported can be removed',
    async () => {
      const admin = await open('/sites/1/rules/1?tab=handler', 'vserver!1!rule!1!alow_from = ::1');
      await admin.set('Handler', 'HTTP error');
      await admin.go('Review and save');
      expect(await admin.page.getByRole('button', { name: 'Save and apply' }).isDisabled()).toBe(true);
      await admin.page.locator('a[href$="field=handler!error"]').first().click();
      await admin.page.locator('.spotlit [name$="handler!error"]:focus').waitFor();
      await admin.set('Status', '503');
      await admin.change(() => admin.click('Remove the setting'));
      expect(await admin.save()).toContain('Saved');
    },
  );

  browserTest('an edit made by hand is taken up, and is never overwritten', async () => {
    const admin = await open('/settings');
    fs.appendFileSync(admin.file, 'server!timeout = 33\n');
    await admin.page.reload();
    expect(await admin.field('Timeout').inputValue()).toBe('33');
    await admin.set('Timeout', '44');
    await admin.go('Review and save');
    await textOf(admin.page.locator('main')).toMatch(/Timeout.*33.*44/s);
    fs.appendFileSync(admin.file, '# by hand\n');
    await admin.click('Save and apply');
    await textOf(admin.page.locator('#report')).toContain('Look again');
    await admin.confirm('Discard');
    await admin.page.getByText('Nothing to save').waitFor();
    expect(await accessibilityFaults(admin.page)).toEqual([]);
    expect(admin.read()).toBe(`${admin.text}server!timeout = 33\n# by hand\n`);
  });
});
