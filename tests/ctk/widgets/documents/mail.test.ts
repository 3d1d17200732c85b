import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { html, MailHTML } from '../../../../ctk/index.ts';
import { writeLoopbackCertificate } from '../../../server/support/certificates.ts';
import { tempDir } from '../../../support/files.ts';
import { testWith } from '../../../support/peers.ts';
import { startSmtp } from '../../../support/smtp.ts';

const GIF = Buffer.from('R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==', 'base64');
const [FROM, TO] = ['ops@example.com', 'ane@example.com'];
const newMail = (options) => new MailHTML(FROM, TO, 'News', options);

test('each kind of block is written as HTML and as text', () => {
  const mail = newMail({ header: 'Hello', footer: html`<hr><a href="https://example.com/?a&amp;b">Leave</a>` })
    .add('Title', 'h2')
    .add('Part', 'h3')
    .add('a < b\nc')
    .add(`${'word '.repeat(16)}end`, 'li')
    .add('only text', 'li', { txtOnly: true })
    .add('last', 'li')
    .add('mid', 'p,center')
    .add('  x\n    y', 'pre')
    .add('<b>', 'raw')
    .add('only HTML', 'p', { htmlOnly: true });
  expect(mail.renderTXT()).toBe(
    `Hello\n\nTitle\n=====\n\nPart\n----\n\na < b\nc\n\n* ${'word '.repeat(14)}word\n  word end\n* only text\n* last\n\n` +
      `${' '.repeat(38)}mid\n\n  x\n    y\n\n<b>\n\nLeave (https://example.com/?a&b)\n`,
  );
  const markup = mail.renderHTML();
  expect(markup).toMatch(/<p>Hello<\/p>\n<h2>Title<\/h2>\n<h3>Part<\/h3>\n<p>a &lt; b<br>\nc<\/p>\n<ul><li>word/);
  expect(markup).toMatch(/end<\/li>\n<li>last<\/li><\/ul>.*&lt;b&gt;\n<p>only HTML<\/p>\n<hr>/s);
  expect(() => mail.add('x', 'h1')).toThrow('"h1" is not a kind');
});

test('property: text fits 80 columns and loses no character', () => {
  const words = fc.array(fc.stringMatching(/^[a-z<&]{1,120}$/, { size: 'large' }), { minLength: 1 });
  fc.assert(
    fc.property(words, fc.constantFrom('p', 'p,center', 'h2', 'li'), (each, kind) => {
      const text = newMail().add(each.join(' '), kind).renderTXT();
      expect(text.split('\n').filter((line) => line.length > 80)).toEqual([]);
      expect(text.replace(/[\s=*]/g, '')).toBe(each.join(''));
    }),
  );
});

test('a URL is never broken, and a wide character counts twice', () => {
  const url = `https://example.com/${'a'.repeat(90)}`;
  expect(newMail().add(`See ${url}`).renderTXT()).toBe(`See\n${url}\n`);
  expect(newMail().add('字'.repeat(41)).renderTXT()).toBe(`${'字'.repeat(40)}\n字\n`);
});

test.each(['\r\n', '\n', '\r', '\0', '\u0085', '\u2028'])('no header takes %j', (sign) => {
  const text = `x${sign}Bcc: eve@example.com`;
  expect(() => new MailHTML(FROM, TO, text)).toThrow('Subject cannot hold a line break');
  expect(() => new MailHTML(FROM + text, TO, '')).toThrow('From cannot hold a line break');
  expect(() => new MailHTML(FROM, { name: text, address: TO }, '')).toThrow('To cannot hold a line break');
  expect(() => newMail({ cc: { name: '', address: TO + sign } })).toThrow('is not one address');
  expect(() => newMail().setHeader('X-Note', text)).toThrow('X-Note cannot hold a line break');
  expect(() => newMail().setHeader(`X${sign}`, 'x')).toThrow('is not a header name');
  expect(() => newMail().addImage(text, GIF)).toThrow('image id');
});

test('an address is one mailbox, and a header cannot add a recipient', () => {
  for (const to of [`${TO}, eve@example.com`, `eve@example.com, Ane <${TO}>`, `all: ${TO};`, 'ane', '']) {
    expect(() => new MailHTML(FROM, to, '')).toThrow('is not one address');
  }
  expect(() => new MailHTML(FROM, [], '')).toThrow('at least one recipient');
  expect(() => newMail().setHeader('BCC', 'eve@example.com')).toThrow('writes BCC itself');
  expect(() => new MailHTML(FROM, TO, 'x'.repeat(901))).toThrow('longer than 900');
});

test('an image is a picture of limited size, under an id of its own', () => {
  const folder = tempDir({ 'notes.png': 'not a picture' });
  expect(() => newMail().addImage('a', `${folder}/notes.png`)).toThrow('is not a PNG');
  expect(() => newMail().addImage('a', folder)).toThrow('is not a file');
  expect(() => newMail().addImage('a', Buffer.alloc(10 * 2 ** 20 + 1))).toThrow('larger than 10 MiB');
  expect(() => newMail().addImage('a', GIF).addImage('a', GIF)).toThrow('already has an image');
});

test('the message holds both halves and its images, and hides Bcc', async () => {
  const mail = new MailHTML(`Ops <${FROM}>`, TO, 'Año', { bcc: 'boss@example.com' }).add('Hi').setHeader('X-Job', '7');
  const message = await mail.addImage('dot', `${tempDir({ dot: GIF })}/dot`, { alt: 'A dot' }).renderMessage();
  expect(message).toMatch(/multipart\/alternative.*text\/plain.*\[A dot\].*multipart\/related.*cid:dot.*image\/gif/s);
  for (const line of [`From: Ops <${FROM}>`, 'X-Job: 7', 'Content-ID: <dot>', GIF.toString('base64')]) {
    expect(message.split('\r\n')).toContain(line);
  }
  expect(message).toMatch(/^Subject: =\?UTF-8\?/m);
  expect(message).not.toMatch(/boss@|^Cc:|^Reply-To:|[^\r]\n/m);
});

test('a mail reaches exactly its recipients, and tells which were refused', async () => {
  const smtp = await startSmtp();
  const to = [{ name: 'Ane", <eve@example.com>, "', address: TO }, 'nobody@example.com'];
  const mail = new MailHTML(FROM, to, 'News', { bcc: 'boss@example.com' }).add('.\nQUIT\n.', 'pre');
  expect(await mail.send(smtp.address)).toEqual({
    messageId: expect.stringContaining('@example.com>'),
    accepted: [TO, 'boss@example.com'],
    rejected: ['nobody@example.com'],
  });
  expect(smtp.commands.filter((line) => line.startsWith('RCPT'))).toEqual(
    [TO, 'nobody@example.com', 'boss@example.com'].map((address) => `RCPT TO:<${address}>`),
  );
  expect(smtp.lines.join('\n')).toContain('\n.\nQUIT\n.\n');
  expect(smtp.lines.join('\n')).not.toContain('boss@');
});

test('a password goes without TLS only if asked to', async () => {
  const smtp = await startSmtp();
  const server = { ...smtp.address, auth: { user: 'ops', pass: 'plum' } };
  await expect(newMail().send(server)).rejects.toThrow(/STARTTLS/);
  expect(smtp.commands.join()).not.toContain('AUTH');
  await newMail().send({ ...server, tls: 'none' });
  expect(smtp.commands).toContain(`AUTH PLAIN ${btoa('\0ops\0plum')}`);
});

test('a refusal or a silence is an error that names the server', async () => {
  const { address } = await startSmtp();
  await expect(new MailHTML(FROM, 'nobody@example.com', '').send(address)).rejects.toThrow(
    new RegExp(`not sent through 127.0.0.1:${address.port}: .*550 no such user`),
  );
  const silent = await startSmtp({ isSilent: true });
  await expect(newMail().send({ ...silent.address, timeoutSeconds: 0.05 })).rejects.toThrow(/Greeting|timeout/i);
});

testWith('openssl')('over TLS, a mail goes only to a server whose certificate is trusted', async () => {
  const folder = tempDir();
  writeLoopbackCertificate(folder, 'mock');
  const [key, cert] = ['mock.key', 'mock.crt'].map((name) => fs.readFileSync(`${folder}/${name}`, 'utf8'));
  const server = { ...(await startSmtp({ credentials: { key, cert } })).address, tls: 'implicit' };
  await expect(newMail().send(server)).rejects.toThrow('self-signed certificate');
  expect((await newMail().send({ ...server, ca: cert })).accepted).toEqual([TO]);
});
