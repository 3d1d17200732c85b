// Requests a second, beside nginx and Caddy.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { figure, markdownTable, median, repeat, rounded } from './figures.mjs';
import * as http1Load from './load.mjs';
import * as http2Load from './load-http2.mjs';
import { family, residentMegabytes, scratch, write } from './processes.mjs';
import { program, siteLines, startPhp, startServer, WWW } from './servers.mjs';

/** Files are not cached until they have stood still for two seconds. */
const SETTLING_MS = 2000;

/** Words in an order that never repeats, which gzip shrinks about as much as it does a page. */
function prose(length) {
  let seed = 1;
  const random = (limit) => {
    seed = (seed * 48_271) % (2 ** 31 - 1);
    return seed % limit;
  };
  const word = () => Array.from({ length: 2 + random(8) }, () => 'etaoinshrdlucmfw'[random(16)]).join('');
  const words = Array.from({ length: 1000 }, word);
  let text = '';
  while (text.length < length) text += `${words[random(1 + random(words.length))]} `;
  return text.slice(0, length);
}

let written;
export function writeFiles() {
  written ??= (async () => {
    write('www/1k.txt', prose(1024));
    write('www/100k.txt', prose(100 * 1024));
    write('www/line.php', '<?php echo "Hello from PHP", 6 * 7;');
    await sleep(SETTLING_MS);
  })();
  return written;
}

function certificate() {
  const [key, certificate] = ['key.pem', 'certificate.pem'].map((name) => path.join(scratch, name));
  const options = '-x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=localhost'.split(' ');
  const files = ['-keyout', key, '-out', certificate];
  execFileSync(program('openssl'), ['req', ...options, '-addext', 'subjectAltName=IP:127.0.0.1', ...files], {
    stdio: 'ignore',
  });
  return { key, certificate };
}

/**
 * `against` has the least ratio to each rival; `plain` is CTK itself on the first row's configuration.
 * `prepare` gives the servers' setup, and any back end that it has started.
 */
const WORK = {
  small: { title: '1 KB file', against: { nginx: 0.9, Caddy: 4 }, mostP99: 2 },
  large: { title: '100 KB file', file: '100k.txt', against: { nginx: 0.8, Caddy: 1.5 } },
  proxy: {
    title: 'Reverse proxy, 1 KB',
    against: { nginx: 0.6, Caddy: 2.5 },
    prepare: () => startServer('upstream').then((backEnd) => ({ backEnd, proxy: backEnd.port })),
  },
  tls: {
    title: '1 KB file over TLS',
    against: { nginx: undefined, Caddy: 1.5 },
    prepare: () => ({ tls: certificate() }),
  },
  http2: {
    title: '1 KB file over HTTP/2',
    against: { nginx: undefined, Caddy: 1.5 },
    prepare: () => ({ tls: certificate(), http2: true }),
  },
  php: {
    title: 'PHP-FPM, one line',
    file: 'line.php',
    body: 'Hello from PHP42',
    against: { nginx: 0.8, Caddy: undefined },
    prepare: () => startPhp().then((backEnd) => ({ backEnd, php: backEnd.socket })),
  },
  gzip: {
    title: '100 KB of text, gzip',
    file: '100k.txt',
    headers: ['Accept-Encoding: gzip'],
    against: { nginx: 3, Caddy: undefined },
    prepare: () => ({ gzip: true }),
  },
  sites: {
    title: 'Last of 1,000 sites and 50 rules',
    headers: ['Host: site1.test'],
    against: { plain: 0.85 },
    prepare: () => ({ lines: siteLines(1000, 50) }),
  },
  log: { title: '1 KB file, combined log', against: { plain: 0.8 }, prepare: () => ({ log: true }) },
};

async function compare(work, { rounds, seconds, caddy }) {
  const { title, file = '1k.txt', headers, against, mostP99 } = work;
  await writeFiles();
  const { backEnd, ...setup } = (await work.prepare?.()) ?? {};
  const { measure, warmUp } = setup.http2 ? http2Load : http1Load;
  const body = work.body ? Buffer.from(work.body) : fs.readFileSync(path.join(WWW, file));
  const names = ['CTK', ...Object.keys(against).filter((name) => caddy || name !== 'Caddy')];
  const servers = await repeat(names.length, async (index) => {
    const server = await (names[index] === 'plain' ? startServer('CTK') : startServer(names[index], setup));
    const url = `${setup.tls ? 'https' : 'http'}://127.0.0.1:${server.port}/${file}`;
    return { ...(await warmUp({ ...server, url, headers, body })), name: names[index], runs: [] };
  });

  // Each round starts with another server, so that a drift in the machine favours none.
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < servers.length; turn++) {
      const server = servers[(round + turn) % servers.length];
      server.runs.push(await measure(server, seconds));
    }
  }
  const details = servers.map(({ name, runs, pid }) => [
    name,
    ...['rate', 'p99', 'microseconds'].map((kind) => rounded(median(runs.map((run) => run[kind])))),
    rounded(family(pid).reduce((sum, each) => sum + residentMegabytes(each), 0)),
  ]);
  console.log(`\n${markdownTable([title, 'Requests/s', 'p99 ms', 'CPU µs each', 'Memory MB'], details)}`);
  await Promise.all([...servers, backEnd].map((server) => server?.stop()));

  const [ours, ...rivals] = servers;
  const ratio = (rival, kind) => median(ours.runs.map((run, round) => run[kind] / rival.runs[round][kind]));
  return [
    ...rivals.map((rival) => figure(title, ratio(rival, 'rate'), `× ${rival.name}`, { least: against[rival.name] })),
    ...(mostP99 ? [figure(`${title}, p99 latency`, ratio(rivals[0], 'p99'), '× nginx', { most: mostP99 })] : []),
  ];
}

export const throughput = Object.fromEntries(
  Object.entries(WORK).map(([name, work]) => [name, (options) => compare(work, options)]),
);
