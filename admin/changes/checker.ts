import { Config, type ConfigProblem, parseFlag } from '../../ctk/index.ts';
import { checkConfig } from '../../server/index.ts';
import { firstAutomaticSite } from '../forms/automatic-https.ts';
import { isSecret } from '../forms/schema.ts';
import { MASK } from '../review/words.ts';
import { isWithin } from './draft-tree.ts';

const NAMES_A_SOURCE = /!(?:source![^!]+|forward_auth!source)$/i;

/** Finds what is wrong with a configuration itself. Checks against this machine can be slow, so they are left out. */
export class Checker {
  readonly #config: Config;
  #whole: { revision: number; problems: Promise<ConfigProblem[]> } | undefined;

  constructor(config: Config) {
    this.#config = config;
  }

  /** With `within`, only the problems at or below those keys, at a cost that does not grow with the number of sites. */
  async problems(within?: readonly string[]): Promise<ConfigProblem[]> {
    const config = this.#config;
    if (!within) return this.#checkWhole();
    const isKnown = this.#whole?.revision === config.revision;
    const found = await (isKnown ? this.#checkWhole() : check(excerpt(config, within)));
    return found
      .filter(({ key }) => within.some((prefix) => isWithin(key, prefix)))
      .map((problem) => ({ ...problem, ...config.locate(problem.key) }));
  }

  #checkWhole(): Promise<ConfigProblem[]> {
    const { revision } = this.#config;
    if (this.#whole?.revision !== revision) {
      this.#whole = { revision, problems: check(this.#config) };
    }
    return this.#whole.problems;
  }
}

async function check(config: Config): Promise<ConfigProblem[]> {
  return withoutSecrets(config, await checkConfig(config, { hostChecks: false }));
}

/** A reason may quote the value that is wrong, or its start. */
export function withoutSecrets<Problem extends ConfigProblem>(config: Config, problems: readonly Problem[]): Problem[] {
  return problems.map((problem) => {
    const value = config.get(problem.key);
    if (!value || !isSecret(config, problem.key, value)) return problem;
    const masked = (quoted: string): string => (quoted.startsWith(value.slice(0, 4), 1) ? MASK : quoted);
    return { ...problem, reason: problem.reason.replace(/".*"/, masked) };
  });
}

/** The sections that hold `keys`, and those that have a say in whether they are right. */
function excerpt(config: Config, keys: readonly string[]): Config {
  const isEnabled = (site: string): boolean => !parseFlag(config.get(`${site}!disabled`, ''));
  const sites = config.keys('vserver').map((name) => `vserver!${name}`);
  const fallback = sites.find(isEnabled);
  const firstSecure = sites.find((site) => config.has(`${site}!ssl_certificate_file`) && isEnabled(site));
  const others = ['server', 'config', fallback, firstSecure, firstAutomaticSite(config)];
  const sections = [...keys.map((key) => key.split('!', 2).join('!')), ...others];

  const entries = new Map([...new Set(sections)].flatMap((section) => (section ? config.entries(section) : [])));
  const sources = new Set([...entries].flatMap(([key, id]) => (NAMES_A_SOURCE.test(key) ? `source!${id}` : [])));
  for (const source of sources) for (const [key, value] of config.entries(source)) entries.set(key, value);
  return Config.parse([...entries].map(([key, value]) => `${key} = ${value}`).join('\n'));
}
