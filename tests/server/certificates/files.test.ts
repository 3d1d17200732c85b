import fs from 'node:fs';
import { expect, test } from 'vitest';
import { engineCertificates } from '../../../server/index.ts';
import { tempDir } from '../../support/files.ts';
import { freePort } from '../../support/ports.ts';
import { certificateLines, issue, tlsPortLines } from '../support/certificates.ts';
import { startServer } from '../support/command.ts';
import { eventually, takeOverTheClock } from '../support/pebble.ts';
import { startSecureSite, visit } from '../support/secure-site.ts';

test('files that another program renews are taken up with no reload', async () => {
  const wait = takeOverTheClock();
  const site = await startSecureSite();
  const renewed = issue('renewed.test');
  fs.writeFileSync(site.certificate.certFile, renewed.cert);
  fs.writeFileSync(site.certificate.keyFile, renewed.key);
  wait();
  await eventually(async () => expect(await site.visit()).toMatchObject({ name: 'renewed.test', body: 'main' }));
});

test('a broken pair keeps the old one, and a swapped link reaches workers that cannot read it', async () => {
  const [old, renewed, tlsPort] = [issue('old.test'), issue('renewed.test'), await freePort()];
  const folder = tempDir({ '1/cert': old.cert, '1/key': old.key, '2/cert': renewed.cert, '2/key': renewed.key });
  fs.symlinkSync('1', `${folder}/live`);
  const server = await startServer({
    config: `${tlsPortLines(tlsPort)}
      ${certificateLines(1, { certFile: `${folder}/live/cert`, keyFile: `${folder}/live/key` })}
      server!thread_number = 1
      ${process.getuid() === 0 ? 'server!user = nobody' : ''}`,
  });
  const state = async () => {
    const [{ failure }] = (await engineCertificates(server.file)).certificates;
    return { reason: failure?.reason, shown: (await visit(tlsPort)).name };
  };
  const becomes = (reason, shown) => eventually(async () => expect(await state()).toEqual({ reason, shown }));

  fs.writeFileSync(`${folder}/1/cert`, renewed.cert);
  await becomes(expect.stringContaining('does not belong'), 'old.test');
  fs.writeFileSync(`${folder}/1/cert`, renewed.cert + old.cert.slice(0, 100));
  fs.writeFileSync(`${folder}/1/key`, renewed.key);
  await becomes(expect.stringContaining('breaks off'), 'old.test');

  fs.symlinkSync('2', `${folder}/next`);
  fs.renameSync(`${folder}/next`, `${folder}/live`);
  await becomes(undefined, 'renewed.test');
});
