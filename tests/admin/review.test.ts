import fs from 'node:fs';
import { expect, test } from 'vitest';
import { writeSite } from '../support/admin.ts';
import { ROOT, start as startProgram } from '../support/commands.ts';
import { writeFiles } from '../support/files.ts';
import { freePort } from '../support/ports.ts';
import { adminFor, Operator } from './review-support.ts';

async function start(lines = 'server!timeout = 15') {
  const site = await writeSite(lines);
  const folder = `${site.file}.admin`;
  const stored = () => fs.readdirSync(folder).filter((name) => name.startsWith('draft-'));
  const editByHand = (from, to) => fs.writeFileSync(site.file, site.read().replace(from, to));
  return { ...site, folder, stored, editByHand, ...(await adminFor(site.file)) };
}

test('a draft is stored privately by an edit, never by a look, and goes when it is saved', async () => {
  const { operator, folder, stored, read } = await start();
  for (const path of ['/', '/changes', '/changes/warnings']) await operator.open(path);
  expect(fs.existsSync(folder)).toBe(false);

  await operator.setTimeout(30);
  const modes = [folder, `${folder}/${stored()}`].map((each) => fs.statSync(each).mode & 0o777);
  expect(modes).toEqual([0o700, 0o600]);
  expect(await operator.apply('Slow clients')).toContain('Saved');
  expect([stored(), read()]).toEqual([[], expect.stringContaining('server!timeout = 30')]);
  expect(await operator.read('/history')).toContain('Slow clients');
});

test('a draft survives SIGKILL, is left alone while its admin runs, and meets an edit made meanwhile', async () => {
  const { file, root, read } = await writeSite('server!timeout = 15');
  const port = await freePort();
  const script = `import { startAdmin } from '${ROOT}dist/admin/index.js';
    console.log((await startAdmin({ file: '${file}', port: ${port}, password: false })).url);`;
  const command = startProgram(process.execPath, ['--input-type=module', '-e', script]);
  await command.printed(new RegExp(`:${port}`));
  await new Operator(`http://127.0.0.1:${port}`).setTimeout(30);

  const second = await adminFor(file);
  await second.operator.setTimeout(99);
  expect(await second.operator.read('/notice')).toContain(`Another admin (process ${command.pid}) has a draft`);
  await second.operator.press(/changes\/discard\?/);
  await second.close();

  process.kill(command.pid, 'SIGKILL');
  await command.closed;
  fs.appendFileSync(file, `# By hand\nvserver!1!post_max_len = 5\n`);
  const { operator } = await adminFor(file);
  expect(await operator.read()).toMatch(/Timeout was 15, will be 30 In another login, from 127\.0\.0\.1 at 20/);
  expect(await operator.apply()).toContain('Saved.');
  expect(read()).toMatch(/server!timeout = 30\n# By hand\nvserver!1!post_max_len = 5\n$/);
  expect(fs.readdirSync(`${root}/cherokee.conf.admin`).join()).not.toContain('draft-');
});

test('the drafts of two admins both outlive them', async () => {
  const first = await start();
  const second = await adminFor(first.file);
  await first.operator.setTimeout(20);
  await second.operator.setTimeout(40);
  await Promise.all([first.close(), second.close()]);

  const [third, fourth] = [await adminFor(first.file), await adminFor(first.file)];
  const values = [await third.operator.read(), await fourth.operator.read()].map(
    (text) => /will be (\d+)/.exec(text)[1],
  );
  expect(values.sort()).toEqual(['20', '40']);
});

test.each([
  ['{"version":1,"edi', 'damaged', 'is damaged'],
  ['{"version":2}\nanything', 'newer', 'is from a newer version'],
])('a stored draft that reads %j is set aside and reported', async (content, suffix, words) => {
  const { file } = await writeSite('server!timeout = 15');
  writeFiles(`${file}.admin`, { 'draft-1-1-ab': content });
  const { operator } = await adminFor(file);
  await operator.setTimeout(30);
  expect(await operator.read('/notice')).toContain(`A stored draft ${words}`);
  expect(fs.readFileSync(`${file}.admin/draft-1-1-ab.${suffix}`, 'utf8')).toBe(content);
});

test('a folder that cannot be written is said, and editing goes on', async () => {
  const { operator, folder } = await start();
  fs.writeFileSync(folder, '');
  await operator.setTimeout(30);
  expect(await operator.read('/notice')).toContain('The draft cannot be stored in');
  expect(await operator.read()).toContain('will be 30');
  fs.rmSync(folder);
  await operator.setTimeout(31);
  expect(await operator.read('/notice')).toBe('');
});

test('a clash is noticed, outlives a restart, and blocks saving until it is settled', async () => {
  const { operator: before, close, file, read, editByHand } = await start();
  await before.setTimeout(30);
  editByHand('timeout = 15', 'timeout = 45\nserver!keepalive = 0');
  expect(await before.read('/notice')).toContain('clash in 1 place');
  await close();

  const { operator } = await adminFor(file);
  expect(await operator.read()).toMatch(/Server: Timeout .* In the draft 30 Keep mine In the file 45 Take theirs/);
  expect(await operator.apply()).toContain('Nothing was saved');
  const keepMine = await operator.button(/Keep mine/);
  editByHand('timeout = 45', 'timeout = 46');
  await keepMine();
  expect(await operator.read()).toMatch(/Nothing was chosen.*In the file 46/);

  await operator.press(/Keep mine/);
  expect(await operator.read('/notice')).toContain('The draft now has those changes');
  expect(await operator.read()).toContain('Timeout was 46, will be 30');
  await operator.apply();
  expect(read()).toContain('timeout = 30\nserver!keepalive = 0');
});

test('a draft waits for a file that has gone missing', async () => {
  const { operator, file } = await start();
  await operator.setTimeout(30);
  fs.renameSync(file, `${file}.away`);
  expect(await operator.read('/notice')).toContain('it does not exist. The draft is kept');
  expect(await operator.read()).toContain('will be 30');
  fs.renameSync(`${file}.away`, file);
  expect(await operator.apply()).toContain('Saved.');
});

test('a deletion in the draft outlasts the moment in which a file is rewritten', async () => {
  const { operator, file, text } = await start();
  await operator.setTimeout('');
  fs.writeFileSync(file, '');
  expect(await operator.read('/notice')).toContain('has just been emptied');
  fs.writeFileSync(file, text);
  expect(await operator.read()).toContain('Timeout was 15');
  fs.writeFileSync(file, '');
  fs.utimesSync(file, 0, 0);
  expect(await operator.read('/notice')).toBe('');
});

test('an edit that was then made by hand does not come back with a restart', async () => {
  const { operator, editByHand, stored } = await start();
  await operator.setTimeout(30);
  editByHand('timeout = 15', 'timeout = 30');
  expect([await operator.read(), stored()]).toEqual([expect.stringContaining('Nothing to save'), []]);
});

test('hand edits to a file that only the draft includes are kept, across a restart too', async () => {
  const { operator, close, file, root, text } = await start();
  const setByHand = (seconds) => writeFiles(root, { 'more.conf': `server!timeout = ${seconds}\n` });
  setByHand(20);
  await operator.open('/history/import');
  await operator.post('/history/import', { text: `${text}include = more.conf` });
  setByHand(30);
  expect(await operator.read()).toContain('will be 30');
  await close();
  setByHand(40);
  expect(await (await adminFor(file)).operator.apply()).toContain('Saved.');
  expect(fs.readFileSync(`${root}/more.conf`, 'utf8')).toBe('server!timeout = 40\n');
});

test('the pages say why the files cannot be read', async () => {
  const { operator, file, root } = await start();
  writeFiles(root, { '.cherokee.conf.journal': 'cut sh' });
  expect(await operator.read('/sites')).toContain('it is damaged. To fix it: check the files');
  for (const each of [file, `${root}/.cherokee.conf.journal`]) fs.rmSync(each);
  expect(await operator.read('/sites')).toContain('it does not exist. The draft is kept');
});

test('a secret stays masked when it is wrong, or commented out with its header', async () => {
  const { operator, text } = await start();
  const rule = 'vserver!1!rule!2';
  await operator.open('/history/import');
  await operator.post('/history/import', {
    text: `${text}${rule}!match = header
      ${rule}!match!header = X-Api-Key
      ${rule}!match!match = hunter2(
      # ${rule}!header_op!1!header = Authorization
      # ${rule}!header_op!1!value = Bearer hunter2`,
  });
  const page = await operator.read();
  expect(page).toContain('1 error to correct');
  expect(page).not.toContain('hunter2');
});

test("an operator is told of another's changes, and can neither overwrite nor discard them unseen", async () => {
  const { operator, colleague } = await start();
  const [setTimeout, setIpv6] = [
    await operator.form('/settings', 'server!timeout'),
    await operator.form('/settings', 'server!ipv6'),
  ];
  await colleague.setTimeout(30);
  expect(await colleague.read('/notice')).not.toContain('another login');
  expect(await operator.read('/notice')).toContain('changes made in another login: 127.0.0.1 at');
  expect((await setTimeout(20)).json.errors['server!timeout']).toMatch(/Another operator .* set this to "30"/);
  expect((await setIpv6(0)).json.ret).toBe('ok');

  const discards = [await operator.button(/changes\/discard\?/), await operator.button(/this change: .*IPv6/)];
  await colleague.setTimeout(31);
  for (const discard of discards) await discard();
  expect(await operator.read()).toMatch(/Nothing was discarded.*will be 31 In another login.*will be off Discard/);

  await operator.press(/this change: .*IPv6/);
  expect(await operator.read()).toMatch(/will be 31 In another login/);
  expect(await colleague.read()).not.toContain('another login');
  await operator.press(/this change: .*Timeout/);
  expect(await operator.read()).toContain('Nothing to save');
});

test('an edit that its author took back is not reported to others', async () => {
  const { operator, colleague } = await start();
  for (const seconds of [30, 15]) await colleague.setTimeout(seconds);
  await (await operator.form('/settings', 'server!ipv6'))(0);
  expect([await operator.read('/notice'), await colleague.read('/notice')]).toEqual([
    '',
    expect.stringContaining('another login'),
  ]);
});
