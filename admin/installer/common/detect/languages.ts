// Python, Ruby, Java and Node.
import path from 'node:path';
import { findProgram } from '../../../wizards/steps/machine.ts';
import type { Prerequisite } from '../prerequisite.ts';
import { installing } from './install-commands.ts';
import { ask, identify, type Runtime, requirement } from './runtime.ts';

const MISSING_MODULES = `import importlib, sys
for name in sys.argv[1:]:
    try: importlib.import_module(name)
    except Exception: print(name)`;

const MISSING_GEMS = 'puts ARGV.select { |name| Gem::Specification.find_all_by_name(name).empty? }';

async function printedOf(names: readonly string[], program: string, ...args: string[]): Promise<string[]> {
  const lines = (await ask(program, ...args, ...names)).stdout.split('\n');
  return names.filter((name) => lines.includes(name));
}

export function detectPython(): Promise<Runtime | undefined> {
  return identify(findProgram(/^python3$/) ?? findProgram(/^python3\.\d+$/), '--version', /^Python (\d[\d.]*)/m);
}

/** @example requirePython({ version: '3.10', modules: ['sqlite3'] }) */
export function requirePython({
  version,
  modules = [],
}: {
  version?: string;
  modules?: readonly string[];
} = {}): Prerequisite {
  return requirement({
    name: 'Python',
    version,
    detect: detectPython,
    instructions: installing(
      {
        apt: 'python3',
        dnf: 'python3',
        zypper: 'python3',
        pacman: 'python',
        apk: 'python3',
        brew: 'python',
        freebsd_pkg: 'python3',
      },
      'Install Python 3: see https://www.python.org/downloads/.',
    ),
    extras: {
      names: modules,
      // -I leaves out the modules in our own home folder, which the web server's user would not have.
      findMissing: ({ program }) => printedOf(modules, program, '-I', '-B', '-c', MISSING_MODULES),
      // A module's name does not tell its package's, and a guess could install a stranger's code.
      instructions: (missing) => ({
        default: `Install the packages that give Python these modules: ${missing.join(', ')}.`,
      }),
    },
  });
}

export function detectRuby(): Promise<Runtime | undefined> {
  return identify(findProgram(/^ruby$/) ?? findProgram(/^ruby[\d.]+$/), '--version', /^ruby (\d[\d.]*)/m);
}

/** @example requireRuby({ version: '3.1', gems: ['bundler'] }) */
export function requireRuby({ version, gems = [] }: { version?: string; gems?: readonly string[] } = {}): Prerequisite {
  return requirement({
    name: 'Ruby',
    version,
    detect: detectRuby,
    instructions: installing(
      { apt: 'ruby', dnf: 'ruby', zypper: 'ruby', pacman: 'ruby', apk: 'ruby', brew: 'ruby', freebsd_pkg: 'ruby' },
      'Install Ruby: see https://www.ruby-lang.org/.',
    ),
    extras: {
      names: gems,
      findMissing: ({ program }) => printedOf(gems, program, '-e', MISSING_GEMS),
      instructions(missing) {
        const command = `sudo gem install ${missing.join(' ')}`;
        return {
          linux: command,
          macosx: command,
          freebsd: command,
          default: `Install these gems: ${missing.join(', ')}.`,
        };
      },
    },
  });
}

export async function detectJava(): Promise<Runtime | undefined> {
  const home = process.env.JAVA_HOME;
  const program = findProgram(/^java$/, home ? [path.resolve(home, 'bin')] : []);
  // Java 8 calls itself 1.8.
  return identify(program, '-version', /version "(?:1\.)?(\d[\d.]*)/);
}

/** @example requireJava({ version: '17' }) */
export function requireJava({ version }: { version?: string } = {}): Prerequisite {
  const instructions = installing(
    { apt: 'default-jre-headless', dnf: 'java-headless', pacman: 'jre-openjdk-headless', brew: 'openjdk' },
    'Install a Java runtime: see https://adoptium.net/.',
  );
  return requirement({ name: 'Java', version, detect: detectJava, instructions });
}

/** The Node that runs the admin. */
export async function detectNode(): Promise<Runtime> {
  return { program: process.execPath, version: process.versions.node };
}

/** @example requireNode({ version: '22' }) */
export function requireNode({ version }: { version?: string } = {}): Prerequisite {
  const instructions = { default: 'Install a later Node from https://nodejs.org/, and start the admin with it.' };
  return requirement({ name: 'Node', version, detect: detectNode, instructions });
}
