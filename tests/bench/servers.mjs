// The three servers, set up alike for one kind of work: `{ tls, http2, gzip, log, proxy, php, sites }`.
import path from 'node:path';
import { findPeer } from '../../scripts/peers.mjs';
import { CLIENT_CORE, freePort, launch, listening, ROOT, SERVER_CORE, scratch, write } from './processes.mjs';

export const WWW = path.join(scratch, 'www');
const REQUESTS_PER_CONNECTION = 1000;
/** h2load does not connect again after a GOAWAY, so its connections must last. */
const REQUESTS_PER_HTTP2_CONNECTION = 1_000_000_000;
const GZIP_LEVEL = 6;

export function program(name) {
  const file = findPeer(name);
  if (!file) throw new Error(`The benchmark needs ${name}.`);
  return file;
}

/** The lines of sites from `site1.test` up. The first is tried last, and has `rules` rules in all. */
export function siteLines(count, rules = 2) {
  const site = (number, ruleCount) => {
    const key = `vserver!${number + 1}`;
    const others = Array.from({ length: ruleCount - 1 }, (_, index) => {
      const [kind, value] = [
        ['directory', `/section${index}`],
        ['extensions', `x${index},y${index}`],
        ['directory', `/static/${index}`],
        ['request', `^/old/${index}/(.*)$`],
      ][index % 4];
      const rule = `${key}!rule!${index + 2}`;
      return `${rule}!match = ${kind}\n${rule}!match!${kind} = ${value}\n${rule}!handler = file`;
    });
    return `${key}!nick = site${number}.test
      ${key}!document_root = ${WWW}
      ${key}!directory_index = index.html
      ${key}!match = wildcard
      ${key}!match!domain!1 = site${number}.test
      ${key}!match!domain!2 = *.site${number}.test
      ${key}!rule!1!match = default
      ${key}!rule!1!handler = common
      ${others.join('\n')}`;
  };
  return Array.from({ length: count }, (_, index) => site(index + 1, index === 0 ? rules : 2)).join('\n');
}

export function ctkConfig(port, { tls, http2, gzip, log, proxy, php, lines = '' } = {}) {
  const backEnd = (handler, address) => `source!1!type = host
    source!1!host = ${address}
    vserver!1!rule!1!handler = ${handler}
    vserver!1!rule!1!handler!balancer = round_robin
    vserver!1!rule!1!handler!balancer!source!1 = 1`;
  const parts = [
    `server!bind!1!interface = 127.0.0.1
    server!bind!1!port = ${port}
    server!thread_number = 1
    server!timeout = 60
    server!keepalive_max_requests = ${http2 ? REQUESTS_PER_HTTP2_CONNECTION : REQUESTS_PER_CONNECTION}
    vserver!1!nick = default
    vserver!1!document_root = ${WWW}
    vserver!1!rule!1!match = default`,
    proxy && backEnd('proxy', `127.0.0.1:${proxy}`),
    php && backEnd('fcgi', php),
    !proxy && !php && 'vserver!1!rule!1!handler = common',
    tls &&
      `server!tls = libssl
      server!bind!1!tls = 1
      vserver!1!ssl_certificate_file = ${tls.certificate}
      vserver!1!ssl_certificate_key_file = ${tls.key}`,
    http2 && 'server!http2 = 1',
    gzip && `vserver!1!rule!1!encoder!gzip = allow\nvserver!1!rule!1!encoder!gzip!compression_level = ${GZIP_LEVEL}`,
    log &&
      `vserver!1!logger = combined
      vserver!1!logger!access!type = file
      vserver!1!logger!access!filename = ${scratch}/access-${port}.log`,
    lines,
  ];
  return write(`ctk-${port}.conf`, `${parts.filter(Boolean).join('\n')}\n`.replace(/^ +/gm, ''));
}

export function launchCtk(file) {
  return launch(SERVER_CORE, [process.execPath, path.join(ROOT, 'dist/server/cli.js'), '-C', file]);
}

function launchNginx(core, port, { tls, http2, gzip, proxy, php }) {
  const cgi =
    `SCRIPT_FILENAME=document_root$fastcgi_script_name SCRIPT_NAME=fastcgi_script_name QUERY_STRING=query_string
    REQUEST_METHOD=request_method CONTENT_TYPE=content_type CONTENT_LENGTH=content_length REQUEST_URI=request_uri
    DOCUMENT_URI=document_uri DOCUMENT_ROOT=document_root SERVER_PROTOCOL=server_protocol REQUEST_SCHEME=scheme
    SERVER_SOFTWARE=nginx_version REMOTE_ADDR=remote_addr REMOTE_PORT=remote_port SERVER_ADDR=server_addr
    SERVER_PORT=server_port SERVER_NAME=server_name`.replace(/(\w+)=(\S+)/g, 'fastcgi_param $1 $$$2;');
  const parts = [
    tls && `ssl_protocols TLSv1.3; ssl_certificate ${tls.certificate}; ssl_certificate_key ${tls.key};`,
    gzip && `gzip on; gzip_types text/plain; gzip_comp_level ${GZIP_LEVEL};`,
    proxy &&
      `location / {
        proxy_pass http://back; proxy_http_version 1.1;
        proxy_set_header Connection ""; proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
      }`,
    php && `location / { try_files $uri =404; fastcgi_pass unix:${php}; ${cgi} }`,
  ];
  const requests = http2 ? REQUESTS_PER_HTTP2_CONNECTION : REQUESTS_PER_CONNECTION;
  return runNginx(
    core,
    port,
    `default_type text/plain; sendfile on; tcp_nopush on; open_file_cache max=1000;
    keepalive_requests ${core === SERVER_CORE ? requests : 1_000_000};
    ${proxy ? `upstream back { server 127.0.0.1:${proxy}; keepalive 64; keepalive_requests 1000000; }` : ''}
    server { listen 127.0.0.1:${port} ${tls ? 'ssl' : ''} ${http2 ? 'http2' : ''}; root ${WWW}; ${parts.filter(Boolean).join('\n')} }`,
  );
}

/** `directives` go in its `http` block. */
export function runNginx(core, port, directives) {
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path t-${kind};`);
  const file = write(
    `nginx-${port}.conf`,
    `daemon off; worker_processes 1; pid nginx-${port}.pid; error_log stderr;
    events { worker_connections 4096; }
    http { ${temporary.join(' ')} access_log off; ${directives} }`,
  );
  return launch(core, [program('nginx'), '-p', scratch, '-e', 'stderr', '-c', file]);
}

function launchCaddy(port, { tls, http2, gzip, proxy, php }) {
  const parts = [
    tls && `tls ${tls.certificate} ${tls.key}`,
    gzip && `encode {\ngzip ${GZIP_LEVEL}\n}`,
    proxy && `reverse_proxy 127.0.0.1:${proxy} {\ntransport http {\nkeepalive_idle_conns_per_host 64\n}\n}`,
    php && `php_fastcgi unix/${php}`,
    !proxy && !php && 'file_server',
  ];
  const file = write(
    `caddy-${port}`,
    `{\nadmin off\nauto_https off\nocsp_stapling off\nservers {\nprotocols h1${http2 ? ' h2' : ''}\n}\n}
    ${tls ? 'https' : 'http'}://:${port} {\nbind 127.0.0.1\nroot * ${WWW}\n${parts.filter(Boolean).join('\n')}\n}\n`,
  );
  const env = { GOMAXPROCS: '1', XDG_CONFIG_HOME: scratch, XDG_DATA_HOME: scratch };
  return launch(SERVER_CORE, [program('caddy'), 'run', '--adapter', 'caddyfile', '--config', file], env);
}

const LAUNCHERS = {
  CTK: (port, setup) => launchCtk(ctkConfig(port, setup)),
  nginx: (port, setup) => launchNginx(SERVER_CORE, port, setup),
  Caddy: launchCaddy,
  upstream: (port) => launchNginx(CLIENT_CORE, port, {}),
};

export async function startServer(name, setup = {}) {
  const port = await freePort();
  return { ...(await listening(LAUNCHERS[name](port, setup), port)), port };
}

export async function startPhp() {
  const socket = path.join(scratch, 'php.sock');
  const file = write(
    'php.conf',
    `[global]\nerror_log = ${scratch}/php.log\ndaemonize = no\n[www]\nlisten = ${socket}\nlisten.mode = 0666\npm = static\npm.max_children = 4\n`,
  );
  const php = launch(CLIENT_CORE, [program('php_fpm'), '--allow-to-run-as-root', '--fpm-config', file]);
  return { ...(await listening(php, socket)), socket };
}
