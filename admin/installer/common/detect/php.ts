import { findProgram } from '../../../wizards/steps/machine.ts';
import type { Instructions } from '../instructions.ts';
import type { Prerequisite } from '../prerequisite.ts';
import { installing } from './install-commands.ts';
import { ask, identify, type Runtime, requirement } from './runtime.ts';

const XML = { dom: 'xml', simplexml: 'xml', xmlreader: 'xml', xmlwriter: 'xml', xsl: 'xml' };
const COMMON = ['calendar', 'ctype', 'exif', 'fileinfo', 'ftp', 'gettext', 'iconv', 'phar', 'sockets', 'tokenizer'];
const SHARED = { ...XML, ...Object.fromEntries(COMMON.map((name) => [name, 'common'])), pdo_pgsql: 'pgsql' };

/** The modules whose package has another name. */
const DEBIAN = {
  ...SHARED,
  pdo: 'common',
  posix: 'common',
  pdo_sqlite: 'sqlite3',
  pdo_mysql: 'mysql',
  mysqli: 'mysql',
};
const FEDORA = {
  ...SHARED,
  curl: 'common',
  posix: 'process',
  sqlite3: 'pdo',
  pdo_sqlite: 'pdo',
  pdo_mysql: 'mysqlnd',
  mysqli: 'mysqlnd',
};

/** PHP-FPM, which runs the pages and has modules of its own; or with `fpm: false`, the `php` command. */
export function detectPhp({ fpm = true } = {}): Promise<Runtime | undefined> {
  return identify(findProgram(fpm ? /^php-fpm[\d.]*$/ : /^php[\d.]*$/), '-v', /^PHP (\d[\d.]*)/m);
}

/** @example requirePhp({ version: '8.1', modules: ['mbstring', 'pdo_sqlite'] }) */
export function requirePhp(
  options: { version?: string; modules?: readonly string[]; fpm?: boolean } = {},
): Prerequisite {
  const { version, modules = [], fpm = true } = options;
  const [name, own] = fpm ? ['PHP-FPM', 'php-fpm'] : ['PHP', 'php-cli'];
  return requirement({
    name,
    version,
    detect: () => detectPhp({ fpm }),
    instructions: installing(
      { apt: own, dnf: own, zypper: own.replace('php', 'php8'), pacman: fpm ? own : 'php', brew: 'php' },
      `Install ${name}: see https://www.php.net/downloads.`,
    ),
    extras: {
      names: modules,
      async findMissing({ program }) {
        const loaded = (await ask(program, '-m')).stdout.toLowerCase().replace('zend opcache', 'opcache').split('\n');
        return modules.filter((each) => !loaded.includes(each.toLowerCase()));
      },
      instructions: moduleInstructions,
    },
  });
}

function moduleInstructions(modules: readonly string[], php?: Runtime): Instructions {
  const packages = (prefix: string, renamed: Record<string, string>): string =>
    [...new Set(modules.map((each) => `${prefix}-${renamed[each.toLowerCase()] ?? each.toLowerCase()}`))].join(' ');
  // Debian keeps several versions side by side.
  const series = php?.version.split('.', 2).join('.') ?? '';
  return installing(
    { apt: packages(`php${series}`, DEBIAN), dnf: packages('php', FEDORA) },
    `Install these modules of PHP, and turn them on in php.ini: ${modules.join(', ')}.`,
  );
}
