// Measures what the tests cannot: a worker's memory under 1 GB bodies, and requests lost to reloads under load.
// Linux only. It needs wrk, curl and php-fpm, and 2 GB in the temporary folder. It fails if a limit is passed.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import os from 'node:os';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { engineStatus, reloadEngine, startEngine, stopEngine } from 'ctk-run/server';
import { findPeer } from './peers.mjs';

const GB = 2 ** 30;
const RELOADS = 50;
const MAX_GROWTH_MB = 100;
const ORIGIN = 'http://127.0.0.1:18081';

const root = fs.mkdtempSync(path.join(os.tmpdir(), 'ctk-endurance-'));
const [file, big] = [`${root}/cherokee.conf`, `${root}/big`];
const backEnd = http.createServer((request, response) => {
  let size = 0;
  request.on('data', (chunk) => {
    size += chunk.length;
  });
  request.on('end', () => (size ? response.end(String(size)) : fs.createReadStream(big).pipe(response)));
});
await once(backEnd.listen(0, '127.0.0.1'), 'listening');

const rule = (number, directory, handler) => `
vserver!1!rule!${number}!match = directory
vserver!1!rule!${number}!match!directory = ${directory}
vserver!1!rule!${number}!handler = ${handler}
vserver!1!rule!${number}!handler!balancer = round_robin
vserver!1!rule!${number}!handler!balancer!source!1 = ${number}`;

const FILES = {
  small: 'x'.repeat(1024),
  big: '',
  'php/a.php': `<?php $in = fopen('php://input', 'r'); $size = 0;
    while (!feof($in)) $size += strlen(fread($in, 1 << 16));
    if ($size) echo $size; else readfile('${big}');`,
  'fpm.conf': `[global]\nerror_log = ${root}/fpm.log\n[www]\nlisten = ${root}/fpm\npm = static\npm.max_children = 1`,
  'cherokee.conf': `server!bind!1!interface = 127.0.0.1
server!bind!1!port = ${new URL(ORIGIN).port}
server!thread_number = 1
server!timeout = 60
source!2!type = host
source!2!host = 127.0.0.1:${backEnd.address().port}
source!3!type = interpreter
source!3!host = ${root}/fpm
source!3!interpreter = ${findPeer('php_fpm')} -n -F -R -d post_max_size=0 -y ${root}/fpm.conf
vserver!1!nick = default
vserver!1!document_root = ${root}
vserver!1!rule!1!match = default
vserver!1!rule!1!handler = file${rule(2, '/proxy', 'proxy')}${rule(3, '/php', 'fcgi')}`,
};

const curl = async (...args) => (await promisify(execFile)('curl', ['-sSf', '--noproxy', '*', ...args])).stdout;

/** Each path gets a new worker, so that one peak does not hide the next. */
async function measureMemory(name, target, takesUploads) {
  await startEngine(file);
  const { pid } = await engineStatus(file);
  const [worker] = fs.readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ');
  const megabytes = (field) =>
    new RegExp(`${field}:\\s*(\\d+)`).exec(fs.readFileSync(`/proc/${worker}/status`, 'utf8'))[1] / 1024;
  const before = megabytes('VmRSS');
  const sizes = [await curl('-o', '/dev/null', '-w', '%{size_download}', ORIGIN + target)];
  if (takesUploads) sizes.push(await curl('-T', big, ORIGIN + target));
  if (sizes.some((size) => Number(size) !== GB)) throw new Error(`${name} moved ${sizes} bytes.`);
  const growth = megabytes('VmHWM') - before;
  if (growth >= MAX_GROWTH_MB) process.exitCode = 1;
  console.log(`${name}: ${Math.round(growth)} MB above ${Math.round(before)} MB at rest`);
  await stopEngine(file);
}

async function measureReloads() {
  fs.appendFileSync(file, `\nserver!thread_number = ${os.availableParallelism()}`);
  await startEngine(file);
  const load = (...args) => spawn('wrk', ['-t1', '-c16', '-d120s', ...args, `${ORIGIN}/small`]);
  const clients = { 'keep-alive': load(), 'new connections': load('-H', 'Connection: close') };
  try {
    for (let count = 0; count < RELOADS; count++) {
      await sleep(100);
      if (!(await reloadEngine(file)).ok) throw new Error('A reload failed.');
    }
  } finally {
    for (const client of Object.values(clients)) client.kill('SIGINT');
  }
  const reports = await Promise.all(Object.values(clients).map(({ stdout }) => text(stdout)));
  for (const [index, name] of Object.keys(clients).entries()) {
    const failures = reports[index].match(/Socket errors.*|Non-2xx.*/g);
    if (failures) process.exitCode = 1;
    console.log(
      `${RELOADS} reloads, ${name}: ${/\d+ requests/.exec(reports[index])}, ${failures?.join('; ') ?? 'none failed'}`,
    );
  }
}

try {
  fs.mkdirSync(`${root}/php`);
  for (const [name, content] of Object.entries(FILES)) fs.writeFileSync(`${root}/${name}`, content);
  fs.truncateSync(big, GB);
  await measureMemory('1 GB file, down', '/big', false);
  await measureMemory('1 GB down and up through the proxy', '/proxy/a', true);
  await measureMemory('1 GB down and up through FastCGI', '/php/a.php', true);
  await measureReloads();
} finally {
  await stopEngine(file);
  backEnd.close();
  fs.rmSync(root, { recursive: true });
}
