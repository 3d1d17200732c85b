// A form of 20 fields over SCGI, beside a bare Fastify route that has the same response ready.
import path from 'node:path';
import { figure, markdownTable, median, rounded } from './figures.mjs';
import { measure, warmUp } from './load.mjs';
import { CLIENT_CORE, freePort, launch, listening, ROOT, SERVER_CORE, write } from './processes.mjs';
import { runNginx } from './servers.mjs';

const TITLE = 'Form of 20 fields over SCGI';
const LEAST = 0.5;
/** With a session, every response has the same token and signature. */
const COOKIE = `ctk_session=${'0123456789abcdef'.repeat(2)}`;
/** nginx adds these, or Node does. */
const NOT_THE_APPLICATIONS = ['connection', 'content-length', 'date', 'server'];

async function startNginx(applicationPort) {
  const port = await freePort();
  const variables = `REQUEST_METHOD=request_method REQUEST_URI=request_uri QUERY_STRING=query_string
    CONTENT_TYPE=content_type DOCUMENT_URI=document_uri DOCUMENT_ROOT=document_root SERVER_PROTOCOL=server_protocol
    REQUEST_SCHEME=scheme REMOTE_ADDR=remote_addr REMOTE_PORT=remote_port SERVER_PORT=server_port
    SERVER_NAME=server_name`.replace(/(\w+)=(\S+)/g, 'scgi_param $1 $$$2;');
  const nginx = runNginx(
    CLIENT_CORE,
    port,
    `keepalive_requests 1000000; scgi_buffer_size 32k; scgi_buffers 8 32k;
    server {
      listen 127.0.0.1:${port};
      location / { scgi_pass 127.0.0.1:${applicationPort}; scgi_param SCGI 1; ${variables} }
    }`,
  );
  return { ...(await listening(nginx, port)), port };
}

/** Each route has a process of its own: the async hooks that CTK's context turns on would slow the bare one too. */
async function startSite(...words) {
  const port = await freePort();
  const command = [process.execPath, path.join(ROOT, 'tests/bench/form-app.mjs'), String(port), ...words];
  const application = await listening(launch(SERVER_CORE, command), port);
  const nginx = await startNginx(port);
  const stop = () => Promise.all([nginx.stop(), application.stop()]);
  return { pid: application.pid, url: `http://127.0.0.1:${nginx.port}/account`, stop };
}

async function fetchForm(url, cookie) {
  const response = await fetch(url, { headers: cookie ? { cookie } : {} });
  const text = await response.text();
  if (!response.ok || text.split('class="ctk-field"').length !== 21) throw new Error(`${url} sent no form:\n${text}`);
  const headers = [...response.headers].filter(([name]) => !NOT_THE_APPLICATIONS.includes(name));
  return { headers: Object.fromEntries(headers), text };
}

/** A new visitor's page must be the one that its new cookie gets from then on. */
async function checkNewVisitor(url) {
  const { headers, text } = await fetchForm(url);
  const again = await fetchForm(url, headers['set-cookie'].split(';')[0]);
  if (again.text !== text) throw new Error(`${url} sent a new visitor another body.`);
}

export async function form({ rounds, seconds }) {
  const ctk = await startSite();
  const response = await fetchForm(ctk.url, COOKIE);
  const fastify = await startSite(write('form.json', JSON.stringify(response)));
  const request = { headers: [`Cookie: ${COOKIE}`], body: Buffer.from(response.text) };
  const known = { ...(await warmUp({ ...ctk, ...request })), name: 'CTK', runs: [] };
  const bare = { ...(await warmUp({ ...fastify, ...request })), name: 'Bare Fastify', runs: [] };
  const unknown = { ...known, headers: [], name: 'CTK, new visitors', runs: [] };
  await checkNewVisitor(ctk.url);

  const targets = [known, unknown, bare];
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < targets.length; turn++) {
      const target = targets[(round + turn) % targets.length];
      target.runs.push(await measure(target, seconds));
    }
  }
  const details = targets.map(({ name, runs }) => [
    name,
    ...['rate', 'p99', 'microseconds'].map((kind) => rounded(median(runs.map((run) => run[kind])))),
  ]);
  const heading = `${TITLE}, ${rounded(request.body.length / 1024)} KB`;
  console.log(`\n${markdownTable([heading, 'Requests/s', 'p99 ms', 'CPU µs each'], details)}`);
  await Promise.all([ctk.stop(), fastify.stop()]);

  const ratio = (one, other, kind) => median(one.runs.map((run, round) => run[kind] / other.runs[round][kind]));
  return [
    figure(TITLE, ratio(known, bare, 'rate'), '× bare Fastify', { least: LEAST }),
    // Were nginx to hold the bare route back, the rates would flatter the form. Processor time cannot.
    figure(`${TITLE}, by CPU time`, ratio(bare, known, 'microseconds'), '× bare Fastify', { least: LEAST }),
    figure(`${TITLE}, new visitors, by CPU time`, ratio(bare, unknown, 'microseconds'), '× bare Fastify'),
  ];
}
