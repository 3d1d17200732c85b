// Pebble, a real ACME authority, and the name server that it asks. Every listener is on loopback.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { onTestFinished, vi } from 'vitest';
import { tempDir } from '../../support/files.ts';
import { findPeer, testWith } from '../../support/peers.ts';
import { freePort, isListening } from '../../support/ports.ts';
import { issue } from './certificates.ts';
import { connectTls } from './client.ts';
import { below, siteLines } from './site.ts';

export const pebbleTest = testWith('pebble', 'pebble_dns', 'openssl', 'curl');

export const eventually = (check) => vi.waitFor(check, { timeout: 45_000, interval: 150 });

async function run(peer, args, ports, env = {}) {
  const child = spawn(findPeer(peer), args, { env, stdio: ['ignore', 'pipe', 'ignore'] });
  const exited = once(child, 'exit');
  let output = '';
  child.stdout.setEncoding('utf8').on('data', (more) => {
    output += more;
  });
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await exited;
  });
  for (const port of ports) await vi.waitUntil(() => isListening(port), { timeout: 45_000 });
  return () => output;
}

/** It validates every name at 127.0.0.1, on `httpPort` and `tlsPort`. `lines` make a server use it and those ports. */
export async function startPebble(settings = {}) {
  const [port, adminPort, dnsPort, dnsAdminPort, httpPort, tlsPort] = await Promise.all(
    Array.from({ length: 6 }, freePort),
  );
  const own = issue('localhost');
  const folder = tempDir({
    'pebble.json': JSON.stringify({
      pebble: {
        listenAddress: `127.0.0.1:${port}`,
        managementListenAddress: `127.0.0.1:${adminPort}`,
        certificate: own.certFile,
        privateKey: own.keyFile,
        httpPort,
        tlsPort,
        ...settings,
      },
    }),
  });
  const unused = ['-http01', '-https01', '-tlsalpn01', '-defaultIPv6'].flatMap((flag) => [flag, '']);
  const dns = `127.0.0.1:${dnsPort}`;
  await run(
    'pebble_dns',
    [...unused, '-dns01', dns, '-management', `127.0.0.1:${dnsAdminPort}`],
    [dnsPort, dnsAdminPort],
  );
  const output = await run('pebble', ['-config', `${folder}/pebble.json`, '-dnsserver', dns], [port, adminPort], {
    PEBBLE_VA_NOSLEEP: '1',
    PEBBLE_AUTHZREUSE: '0',
  });

  const asked = https.get({
    host: '127.0.0.1',
    port: adminPort,
    path: '/roots/0',
    ca: own.cert,
    servername: 'localhost',
  });
  const root = await text((await once(asked, 'response'))[0]);
  const hook = `${folder}/dns hook`;
  const script = `#!/bin/sh
    echo "$1 $2" >> ${folder}/calls
    if [ "$1" = present ]; then action=set-txt; else action=clear-txt; fi
    exec ${findPeer('curl')} -sSf --noproxy '*' -d "{\\"host\\":\\"$2\\",\\"value\\":\\"$3\\"}" http://127.0.0.1:${dnsAdminPort}/$action\n`;
  fs.writeFileSync(hook, script, { mode: 0o755 });
  const tellDns = (action, body) =>
    fetch(`http://127.0.0.1:${dnsAdminPort}/${action}`, { method: 'POST', body: JSON.stringify(body) });

  return {
    httpPort,
    tlsPort,
    hook,
    root,
    store: `${folder}/store`,
    lines: `
      server!bind!1!port = ${httpPort}
      ${below('server!bind!2', `port = ${tlsPort}\ninterface = 127.0.0.1\ntls = 1`)}
      server!certificates_dir = ${folder}/store
      server!acme!directory = https://localhost:${port}/dir
      server!acme!ca_file = ${own.certFile}\n`,
    hookCalls: () => fs.readFileSync(`${folder}/calls`, 'utf8').trim().split('\n'),
    orderCount: () => output().match(/Added order/g)?.length ?? 0,
    breakName: (host) => tellDns('set-servfail', { host }),
    mendName: (host) => tellDns('clear-servfail', { host }),
    /** Rejects unless the server shows a certificate from Pebble for that name. */
    serialOf: (name) => serialShown(tlsPort, name, root),
  };
}

/** The serial number of the certificate that a name gets, which must lead to `ca`. */
export async function serialShown(port, servername, ca) {
  const { socket } = await connectTls(port, { servername, ca, rejectUnauthorized: true });
  const { serialNumber } = socket.getPeerCertificate();
  socket.destroy();
  return serialNumber;
}

/** A site with automatic HTTPS, and these lines below `auto_https`. */
export function automaticSite(id, nick, lines = '') {
  return `${siteLines(id, nick)}\n${below(`vserver!${id}!auto_https`, `= 1\n${lines}`)}`;
}

export const acmeSite = (id, nick, lines = '') => automaticSite(id, nick, `authority = acme\n${lines}`);

/** Returns a function that moves the date on, and lets the keeper make its round. */
export function takeOverTheClock() {
  vi.useFakeTimers({ toFake: ['Date', 'setInterval', 'clearInterval'] });
  onTestFinished(() => vi.useRealTimers());
  return (days = 0) => {
    vi.setSystemTime(Date.now() + days * 86_400_000);
    vi.advanceTimersByTime(5000);
  };
}

/** What is stored for a name, under whichever authority. */
export function stored(store, name) {
  const found = fs.readdirSync(store, { recursive: true }).find((each) => each.endsWith(`/${name}.json`));
  return { file: `${store}/${found}`, ...JSON.parse(fs.readFileSync(`${store}/${found}`, 'utf8')) };
}
