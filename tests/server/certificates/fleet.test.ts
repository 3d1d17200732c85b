import { expect } from 'vitest';
import { postChallenge } from '../../../server/certificates/fleet/challenges.ts';
import { engineCertificates } from '../../../server/index.ts';
import { testWith } from '../../support/peers.ts';
import { freePort } from '../../support/ports.ts';
import { issue } from '../support/certificates.ts';
import { request } from '../support/client.ts';
import { startFleet } from '../support/fleet.ts';
import { acmeSite, eventually, serialShown, startPebble, stored } from '../support/pebble.ts';
import { below } from '../support/site.ts';

const fleetTest = testWith('redis', 'pebble', 'pebble_dns', 'openssl');
const NAMES = ['shop.test', 'alpn.test'];

fleetTest('one order serves three engines, though the challenge goes to one that did not order', async () => {
  const pebble = await startPebble();
  const tlsPorts = { web1: pebble.tlsPort, web2: await freePort(), web3: await freePort() };
  // Pebble validates at web1, which cannot order, since it does not trust Pebble.
  const front = `server!bind!1!port = ${pebble.httpPort}\nserver!acme!ca_file = ${issue('other.test').certFile}`;
  const own = ({ name, home }) => `
    server!certificates_dir = ${home}/store
    ${below('server!bind!2', `port = ${tlsPorts[name]}\ninterface = 127.0.0.1\ntls = 1`)}
    ${name === 'web1' ? front : ''}`;
  await using cluster = await startFleet({ own, files: { 'www/.well-known/acme-challenge/theirs': 'by hand' } });
  const { nodes, redis } = cluster;

  // A node that has never heard of the site, has no TLS, and was not serving when the challenge was opened.
  const path = '/.well-known/acme-challenge/ours';
  await postChallenge(cluster.fleet.link, { type: 'http-01', path, answer: 'proof' }, Date.now());
  await cluster.publish('');
  const byHand = () => request(pebble.httpPort, '/.well-known/acme-challenge/theirs');
  expect(await byHand()).toMatchObject({ status: 200, body: 'by hand' });
  expect(await request(pebble.httpPort, path)).toMatchObject({ status: 200, body: 'proof' });

  await cluster.publish(`${pebble.lines}
    ${acmeSite(2, 'shop.test', 'challenge = http-01')}
    ${acmeSite(3, 'alpn.test', 'challenge = tls-alpn-01')}`);
  const serialsAt = (port) => Promise.all(NAMES.map((name) => serialShown(port, name, pebble.root)));
  const serials = await eventually(() => serialsAt(tlsPorts.web1));
  for (const port of [tlsPorts.web2, tlsPorts.web3]) expect(await eventually(() => serialsAt(port))).toEqual(serials);
  expect(nodes[0].output()).not.toContain('Got a certificate');
  const { certificates } = await engineCertificates(nodes[0].file);
  expect(certificates.map(({ failure }) => failure)).toEqual([undefined, undefined]);

  for (const name of NAMES) await eventually(() => expect(stored(`${nodes[0].home}/store`, name).issued).toBeDefined());
  await redis.kill();
  await nodes[0].restart();
  expect(await serialsAt(tlsPorts.web1)).toEqual(serials);
  expect(await byHand()).toMatchObject({ status: 200, body: 'by hand' });

  await redis.restart();
  const records = redis.client.key('fleet', 'certificates', 'record', '*');
  await eventually(async () => expect(await redis.client.send('KEYS', records)).toHaveLength(NAMES.length + 1));
  expect(pebble.orderCount()).toBe(NAMES.length);
});
