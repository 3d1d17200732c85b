// The usual kinds of application, so that an author need not write rules.
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { escapeRegex } from '../../text.ts';
import { exactly, FILES_AND_INDEXES, inside, type Keys, pattern, refusal, rule } from '../../wizards/steps/keys.ts';
import { statOf } from '../../wizards/steps/machine.ts';
import { mountPhpOn, startPhp } from '../../wizards/steps/php.ts';
import { mount } from '../../wizards/steps/placement.ts';
import { refuse } from '../../wizards/steps/plan.ts';
import { proxyTo } from '../../wizards/steps/proxying.ts';
import { folderRules, hideDotfiles, hidePhpSource } from '../../wizards/steps/serving.ts';
import { backEnd, freePort, startedSource } from '../../wizards/steps/sources.ts';
import { addIndexFiles } from '../../wizards/steps/target.ts';
import {
  type AppConfiguration,
  type AppSite,
  appPath,
  emptyRoot,
  type MacroValues,
  publicFolder,
} from './configuration.ts';
import { checkedVariables } from './values.ts';

export interface StaticFilesOptions {
  /** The folder that is published, below `app_root`. By default, all of it. */
  root?: string;
  /** Files and folders below `root` that are neither sent nor run. */
  hide?: readonly string[];
}

export interface PhpApplicationOptions extends StaticFilesOptions {
  /** The only files that may run, below `root`. By default, every PHP file. */
  scripts?: readonly string[];
  /** Whether `index.php` gets the paths that name no file. */
  router?: boolean;
  /** Names of folders, at any depth, from which nothing runs. */
  uploads?: readonly string[];
  /** For `getenv` and `$_SERVER`. */
  env?: MacroValues;
}

interface StartedOptions {
  /** Beside `PORT`, `HOST`, `APP_ROOT` and `DATA_ROOT`. */
  env?: MacroValues;
  /** Folders below `app_root` that the web server sends itself, by their paths in the URL: `{ '/static': 'public' }`. */
  files?: Readonly<Record<string, string>>;
}

export interface ProgramOptions extends StartedOptions {
  /** The program and its arguments, or a function that makes them from the port. No shell reads them. */
  command: readonly string[] | ((port: number) => readonly string[]);
  /** By default `http`. */
  protocol?: 'http' | 'scgi';
}

export interface CtkApplicationOptions extends StartedOptions {
  /** Below `app_root`. It must call `run({ port: Number(process.env.PORT) })`. */
  script: string;
}

/**
 * Sends the files of a folder. Dotfiles and PHP source stay hidden.
 *
 * @example staticFiles({ root: 'public' })
 */
export function staticFiles({ root = '.', hide = [] }: StaticFilesOptions = {}): AppConfiguration {
  return {
    write(site) {
      const hidden = hiddenPaths(site, hide);
      addIndexFiles(site, 'index.html');
      mount(site, {
        root: publicFolder(site, root),
        rules: [
          hideDotfiles(site.directory),
          hidePhpSource(site.directory),
          ...(hidden ? [rule(hidden, refusal(404))] : []),
        ],
        rest: FILES_AND_INDEXES,
      });
    },
  };
}

/**
 * Runs the PHP files of a folder in a PHP-FPM of the application's own, and sends the rest.
 *
 * @example phpApplication({ root: 'public', router: true, env: { DB_NAME: database.name } })
 */
export function phpApplication(options: PhpApplicationOptions = {}): AppConfiguration {
  const { root = '.', hide = [], scripts, router = false, uploads, env = {} } = options;
  return {
    async write(site) {
      const folder = publicFolder(site, root, router ? 'index.php' : undefined);
      mountPhpOn(site, await startPhp(site.plan, `${site.id} (PHP-FPM)`, path.join(site.runRoot, 'php')), {
        root: folder,
        scripts: scripts && exactly(...scripts.map((name) => site.directory + urlPathOf(name))),
        uploads: uploads?.length ? uploads : undefined,
        secrets: hiddenPaths(site, hide),
        hasRouter: router,
        env: checkedVariables({ ...folders(site), ...env }, 'plain'),
      });
    },
  };
}

/**
 * A program that the web server starts in `app_root`, and that listens on the loopback port in `PORT`.
 *
 * @example program({ command: [process.execPath, 'server.js'] })
 */
export function program({ command, protocol = 'http', env = {}, files = {} }: ProgramOptions): AppConfiguration {
  return {
    async write(site) {
      const { plan, directory } = site;
      const port = await freePort(plan);
      const words = typeof command === 'function' ? command(port) : command;
      if (!words[0]) refuse('', "The application's command is empty.");
      const source = startedSource(plan, site.id, `127.0.0.1:${port}`, {
        words,
        folder: site.appRoot,
        env: checkedVariables({ ...folders(site), ...env, HOST: '127.0.0.1', PORT: port }, 'variable'),
      });
      const rules = Object.entries(files)
        .sort(([one], [other]) => other.length - one.length)
        .flatMap(([place, folder]) => folderRules(site, '', urlPathOf(place), appPath(site, folder), {}));
      const rest =
        protocol === 'scgi'
          ? { ...backEnd('scgi', [source]), 'handler!check_file': false }
          : proxyTo({ sources: [source], directory, base: '' });
      mount(site, { root: emptyRoot(site), rules, rest });
    },
  };
}

/**
 * A CTK application in TypeScript or JavaScript, run over SCGI by this Node with this copy of CTK.
 *
 * @example ctkApplication({ script: 'app.ts' })
 */
export function ctkApplication({ script, env, files }: CtkApplicationOptions): AppConfiguration {
  return {
    write(site) {
      const file = appPath(site, script);
      if (!statOf(file)?.isFile()) refuse('', `There is no ${script} in ${site.appRoot}.`);
      const loader = pathToFileURL(createRequire(import.meta.url).resolve('#dist/runner/preload.js'));
      // The secret that signs its forms is kept with its data, and no cache is left elsewhere.
      const own = { NODE_ENV: 'production', XDG_STATE_HOME: site.dataRoot, TSX_DISABLE_CACHE: 1 };
      const command = [process.execPath, '--import', loader.href, file];
      return program({ command, protocol: 'scgi', env: { ...own, ...env }, files }).write(site);
    },
  };
}

function folders({ appRoot, dataRoot }: AppSite): MacroValues {
  return { APP_ROOT: appRoot, DATA_ROOT: dataRoot };
}

/** With a first slash and no last one. */
function urlPathOf(name: string): string {
  const segments = name.split('/').filter((segment) => segment && segment !== '.');
  if (segments.length === 0 || segments.includes('..')) refuse('', `"${name}" is not a path below the application.`);
  return `/${segments.join('/')}`;
}

/** In any case of letters, since some disks ignore it. */
function hiddenPaths({ directory }: AppSite, names: readonly string[]): Keys | undefined {
  if (names.length === 0) return undefined;
  const paths = names.map((name) => escapeRegex(directory + urlPathOf(name)));
  return inside(directory, pattern(`(?i)^(?:${paths.join('|')})(?:[/?]|$)`));
}
