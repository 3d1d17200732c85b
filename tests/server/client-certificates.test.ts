import fs from 'node:fs';
import { describe, expect } from 'vitest';
import { testWith } from '../support/peers.ts';
import { authority, certificateLines, issue } from './support/certificates.ts';
import { connectTls, statusesIn } from './support/client.ts';
import { lastRequest, startSecureSite } from './support/secure-site.ts';
import { siteLines } from './support/site.ts';

const test = testWith('openssl');

function clientOf(by) {
  const { cert, key } = issue('ann', { by });
  return { cert, key };
}

/** A site that asks for certificates, and shows the default site's own. */
function guardedLines(id, nick, wish, { certFile }) {
  return `${siteLines(id, nick)}
    vserver!${id}!ssl_client_certs = ${wish}
    vserver!${id}!ssl_ca_list_file = ${certFile}`;
}

describe.each(['TLSv1.2', 'TLSv1.3'])('over %s', (maxVersion) => {
  test.each([
    ['skip', [200, 200, 200]],
    ['tolerate', [200, 200, 200]],
    ['accept', [200, 200, undefined]],
    ['require', [200, undefined, undefined]],
  ])('%s answers a good certificate, none and a bad one with %j', async (wish, expected) => {
    const staff = authority('Staff');
    const site = await startSecureSite({
      config: guardedLines(2, 'staff.test', wish, staff) + certificateLines(2, issue('staff.test')),
    });
    // The bad one names the right issuer.
    const clients = [clientOf(staff), {}, clientOf(authority('Staff'))];
    const visits = await Promise.all(
      clients.map((each) => site.visit({ maxVersion, servername: 'staff.test', ...each })),
    );
    expect(visits.map(({ status }) => status)).toEqual(expected);
    expect(await site.visit({ maxVersion })).toMatchObject({ body: 'main' });
  });

  test("another site's handshake does not open a site, new or resumed", async () => {
    const [staff, guests] = [authority('Staff'), authority('Guests')];
    const site = await startSecureSite({
      config: guardedLines(2, 'staff.test', 'require', staff) + guardedLines(3, 'guests.test', 'require', guests),
    });
    const guest = { maxVersion, servername: 'guests.test', ...clientOf(guests) };
    expect(await site.visit(guest)).toMatchObject({ body: 'third' });

    for (const client of [guest, { maxVersion }]) {
      const { session } = await site.visit(client);
      expect(await site.visit({ ...client, host: 'staff.test' })).toMatchObject({ status: 421 });
      expect(await site.visit({ ...client, path: 'https://staff.test/a' })).toMatchObject({ status: 421 });
      expect(await site.visit({ ...client, session, host: 'staff.test' })).toMatchObject({ status: 421 });
      expect(await site.visit({ ...client, session, servername: 'staff.test' })).toMatchObject({ status: undefined });
    }
  });

  test('a session does not stand in for a certificate', async () => {
    const staff = authority('Staff');
    const site = await startSecureSite({ config: guardedLines(2, 'staff.test', 'require', staff) });
    const client = { maxVersion, servername: 'staff.test', ...clientOf(staff) };
    const { session } = await site.visit(client);
    expect(await site.visit({ ...client, session })).toMatchObject({ isResumed: false, body: 'second' });
    expect(await site.visit({ maxVersion, servername: 'staff.test', session })).toMatchObject({ status: undefined });
  });

  test('sites with the same authorities share a handshake, but not its leniency', async () => {
    const staff = authority('Staff');
    const site = await startSecureSite({
      config: guardedLines(2, 'staff.test', 'require', staff) + guardedLines(3, 'lobby.test', 'tolerate', staff),
    });
    const viaLobby = { maxVersion, servername: 'lobby.test', host: 'staff.test' };
    expect(await site.visit({ ...viaLobby, ...clientOf(staff) })).toMatchObject({ body: 'second' });
    expect(await site.visit({ ...viaLobby, ...clientOf(authority('Staff')) })).toMatchObject({ status: 403 });
    const { status, session } = await site.visit(viaLobby);
    expect([status, (await site.visit({ ...viaLobby, session })).status]).toEqual([403, 403]);
  });

  test('ssl_verify_depth counts the certificates between the client and the authority', async () => {
    const root = authority('Root');
    const upper = authority('Upper', root);
    const clients = [root, upper, authority('Lower', upper)].map(clientOf);
    const lines = guardedLines(2, 'staff.test', 'require', root);
    const site = await startSecureSite({ config: lines });
    const admitted = async () => {
      const visits = clients.map((client) => site.visit({ maxVersion, servername: 'staff.test', ...client }));
      return (await Promise.all(visits)).map(({ status }) => status === 200);
    };
    expect(await admitted()).toEqual([true, true, false]);
    await site.reload(`${lines}\nvserver!2!ssl_verify_depth = 0`);
    expect(await admitted()).toEqual([true, false, false]);
    await site.reload(`${lines}\nvserver!2!ssl_verify_depth = 2`);
    expect(await admitted()).toEqual([true, true, true]);
  });
});

test('plain HTTP is refused where a certificate is required, unless HSTS redirects it', async () => {
  const staff = authority('Staff');
  const lines = guardedLines(2, 'staff.test', 'require', staff) + guardedLines(3, 'lobby.test', 'accept', staff);
  const site = await startSecureSite({ config: lines });
  expect(await site.get('/a', { host: 'staff.test' })).toMatchObject({ status: 403 });
  expect(await site.get('/a', { host: 'lobby.test' })).toMatchObject({ body: 'third' });
  await site.reload(`${lines}\nvserver!2!hsts = 1`);
  expect(await site.get('/a', { host: 'staff.test' })).toMatchObject({ status: 301 });
});

test('an open connection outlives a reload, but not the removal of its authority', async () => {
  const staff = authority('Staff');
  const site = await startSecureSite({
    config: `${guardedLines(2, 'staff.test', 'require', staff)}\nserver!timeout = 600`,
  });
  const client = await connectTls(site.tlsPort, { servername: 'staff.test', ...clientOf(staff) });
  await site.reload();
  client.write('GET /a HTTP/1.1\r\nHost: staff.test\r\n\r\n');
  await expect.poll(client.received).toContain('second');

  fs.writeFileSync(staff.certFile, authority('New staff').cert);
  await site.reload();
  client.write(lastRequest('staff.test'));
  expect(statusesIn(await client.closed)).toEqual([200, 421]);
});
