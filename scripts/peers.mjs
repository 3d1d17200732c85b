// The real programs that the tests run against.
import fs from 'node:fs';
import path from 'node:path';

const PHP_VERSIONS = ['8.2', '8.3', '8.4'];

function phpModule(name) {
  const programs = PHP_VERSIONS.map((version) => `/usr/share/php${version}-${name}`);
  return { programs, debian: `php-${name}`, brew: 'php' };
}

export const PEERS = {
  chromium: {
    programs: [
      // The same engine without a browser's windows, which take most of the time to open a page.
      'chromium-headless-shell',
      'chromium',
      'chromium-browser',
      'google-chrome',
      '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
    ],
    debian: 'chromium-headless-shell',
    brew: 'google-chrome',
  },
  nginx: { programs: ['nginx'], debian: 'nginx-light', brew: 'nginx' },
  openssl: { programs: ['openssl'], debian: 'openssl', brew: 'openssl' },
  ps: { programs: ['ps'], debian: 'procps', brew: '' },
  php_fpm: {
    programs: ['php-fpm', ...PHP_VERSIONS.map((version) => `php-fpm${version}`)],
    debian: 'php-fpm',
    brew: 'php',
  },
  php_cgi: { programs: ['php-cgi'], debian: 'php-cgi', brew: 'php' },
  uwsgi: { programs: ['uwsgi_python3', 'uwsgi'], debian: 'uwsgi-plugin-python3', brew: 'uwsgi' },
  slapd: { programs: ['slapd'], debian: 'slapd', brew: 'openldap' },
  mariadb: { programs: ['mariadbd'], debian: 'mariadb-server', brew: 'mariadb' },
  postgres: {
    programs: ['postgres', ...[18, 17, 16, 15].map((version) => `/usr/lib/postgresql/${version}/bin/postgres`)],
    debian: 'postgresql',
    brew: 'postgresql',
  },
  php_sqlite: phpModule('sqlite3'),
  php_mysql: phpModule('mysql'),
  php_pgsql: phpModule('pgsql'),
  adminer: { programs: ['/usr/share/adminer/adminer.php'], debian: 'adminer', brew: '' },
  bzip2: { programs: ['bzip2'], debian: 'bzip2', brew: 'bzip2' },
  htpasswd: { programs: ['htpasswd'], debian: 'apache2-utils', brew: 'httpd' },
  htdigest: { programs: ['htdigest'], debian: 'apache2-utils', brew: 'httpd' },
  logger: { programs: ['logger'], debian: 'bsdutils', brew: 'util-linux' },
  curl: { programs: ['curl'], debian: 'curl', brew: 'curl' },
  h2load: { programs: ['h2load'], debian: 'nghttp2-client', brew: 'nghttp2' },
  pebble: { programs: ['pebble'], debian: 'pebble', brew: 'pebble' },
  pebble_dns: { programs: ['pebble-challtestsrv'], debian: 'pebble', brew: 'pebble' },
  promtool: { programs: ['promtool'], debian: 'prometheus', brew: 'prometheus' },
  oathtool: { programs: ['oathtool'], debian: 'oathtool', brew: 'oath-toolkit' },
  redis: { programs: ['redis-server'], debian: 'redis-server', brew: 'redis' },
  git: { programs: ['git'], debian: 'git', brew: 'git' },
  python: { programs: ['python3'], debian: 'python3', brew: 'python' },
};

/** Only the benchmark needs these. */
const BENCH_PEERS = {
  caddy: { programs: ['caddy'], debian: 'caddy' },
  wrk: { programs: ['wrk'], debian: 'wrk' },
};

/** The path of a peer's program: from a variable such as CTK_TEST_CHROMIUM, or else from the PATH. */
export function findPeer(name) {
  const folders = [...(process.env.PATH ?? '').split(path.delimiter), '/usr/sbin'];
  const candidates = (PEERS[name] ?? BENCH_PEERS[name]).programs.flatMap((program) =>
    folders.map((folder) => path.resolve(folder, program)),
  );
  return process.env[`CTK_TEST_${name.toUpperCase()}`] ?? candidates.find((file) => fs.existsSync(file));
}
