import { expect, test } from 'vitest';
import { Draft } from '../../admin/changes/draft.ts';
import { newFindings } from '../../admin/lint/findings.ts';
import { createApp, Page } from '../../ctk/index.ts';
import { rule } from '../server/support/lint.ts';
import { startSiteAdmin, writeSite } from '../support/admin.ts';
import { Visitor, visit } from '../support/visitor.ts';

const HOLE =
  rule(20, 'extensions php', 'handler = cgi') + rule(10, 'directory /<b>', 'handler = file\nallow_from = ::1');

test('the page links a finding to the field at fault, and its request to Explain', async () => {
  const visitor = new Visitor((await startSiteAdmin(HOLE)).origin);
  const { text } = await visitor.open('/lint');
  expect(text).toContain('Protection that is bypassed');
  expect(text).not.toContain('/<b>');
  const [field, explain] = [...text.split('class="findings"')[1].matchAll(/href="(.*?)"/g)].map(([, href]) => href);
  expect(field).toMatch(/^\/sites\/1\/rules\/10/);
  expect((await visitor.open(field)).text).toContain('vserver!1!rule!10!allow_from');
  expect(explain).toMatch(/^\/explain\?.*example\.php.*config=draft/);
});

test.each([
  ['', 'Nothing found'],
  ['server!timeout = soon', 'The draft has errors'],
])('with the lines %j, the page says "%s"', async (lines, words) => {
  const visitor = new Visitor((await startSiteAdmin(lines)).origin);
  expect((await visitor.open('/lint')).text).toContain(words);
});

test('the review lists what the draft adds, and only counts the rest, however the rules are renumbered', async () => {
  const draft = new Draft((await writeSite(HOLE)).file);
  const app = createApp();
  app.publish('^/$', async () => new Page().add(await newFindings(draft)));
  const visitor = await visit(app);

  draft.config.normalize('vserver!1!rule', 100);
  const renumbered = (await visitor.open()).text;
  expect(renumbered).toContain('1 older finding');
  expect(renumbered).not.toContain('These changes add');

  draft.config.applyChunk(rule(400, 'tls'));
  const edited = (await visitor.open()).text;
  expect(edited).toContain('These changes add 1 lint finding');
  expect(edited).toContain('no TLS port is open');
  expect(edited).not.toContain('bypassed');
});
