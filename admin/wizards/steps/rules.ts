// What can be told of a site's rules by reading them, and how to put one between others.
import { type Config, type ConfigNode, parseFlag } from '../../../ctk/index.ts';
import { keyOf } from '../../forms/schema.ts';
import { isWithin } from '../../paths.ts';
import { guardedPath, type Keys } from './keys.ts';
import type { Plan } from './plan.ts';

const STEP = 10;
const REFUSING_HANDLERS = ['custom_error', 'drop'];
const DIVERTING_HANDLERS = ['redir', 'empty_gif', 'admin'];
const CLIENT_MATCHERS = ['tls', 'from', 'geoip', 'bind', 'header', 'method'];

export class SiteRule {
  /** As the file spells them. */
  readonly keys: Readonly<Record<string, string>>;
  readonly #values: ReadonlyMap<string, string>;
  /** It matches nothing outside these paths. '' is the whole site. */
  readonly scopes: readonly string[];

  constructor(
    config: Config,
    readonly node: ConfigNode,
  ) {
    const entries = config.entries(node.key).map(([key, value]) => [key.slice(node.key.length + 1), value] as const);
    this.keys = Object.fromEntries(entries);
    this.#values = new Map(entries.map(([key, value]) => [key.toLowerCase(), value]));
    this.scopes = this.#scopesOf('match');
  }

  get(name: string): string | undefined {
    return this.#values.get(name) || undefined;
  }

  /** Whether it sets this key, or any below it. */
  has(name: string): boolean {
    return Object.values(this.part(name)).some(Boolean);
  }

  /** The keys of one of its modules, such as its match. */
  part(name: string): Keys {
    const isOwn = (key: string): boolean => `${key}!`.startsWith(`${name}!`) && key !== 'match!final';
    const own = Object.entries(this.keys).filter(([key]) => isOwn(key.toLowerCase()));
    return Object.fromEntries(own.map(([key, value]) => [key.slice(name.length + 1), value]));
  }

  /** Whether its match, at any depth, names this matcher or has this value. */
  mentions(value: string): boolean {
    return Object.values(this.part('match')).includes(value);
  }

  get handler(): string | undefined {
    return this.get('handler')?.toLowerCase();
  }

  get isDefault(): boolean {
    return this.get('match')?.toLowerCase() === 'default';
  }

  get isFinal(): boolean {
    return parseFlag(this.get('match!final') ?? '') ?? true;
  }

  /** It asks for a login, an address or HTTPS. Higher rules inherit that, unless they are final. */
  get restricts(): boolean {
    return (
      this.has('forward_auth') ||
      Boolean(this.get('auth') ?? this.get('allow_from') ?? parseFlag(this.get('only_secure') ?? ''))
    );
  }

  /** Its handler keeps requests from the site's content. Any higher handler would undo that. */
  get turnsAway(): boolean {
    const { handler = '' } = this;
    if (this.isDefault) return false;
    if (REFUSING_HANDLERS.includes(handler)) return true;
    return DIVERTING_HANDLERS.includes(handler) && CLIENT_MATCHERS.some((name) => this.mentions(name));
  }

  get looksOnDisk(): boolean {
    const isCheck = ([key, value]: [string, string]): unknown => key.endsWith('!check_local_file') && parseFlag(value);
    return this.mentions('exists') || [...this.#values].some(isCheck);
  }

  overlaps(directory: string): boolean {
    return this.scopes.some((scope) => isWithin(scope, directory) || isWithin(directory, scope));
  }

  /** Whether all that it matches lies below the directory. */
  isDeeperThan(directory: string): boolean {
    return this.scopes.every((scope) => scope !== directory && isWithin(scope, directory));
  }

  /** Whether it matches all of the directory, whatever the request. */
  covers(directory: string): boolean {
    const isPlain = this.isDefault || this.#directoryAt('match') !== undefined;
    return isPlain && this.scopes.some((scope) => isWithin(directory, scope));
  }

  /** The path of a match that is one directory, in one spelling or in all. */
  #directoryAt(key: string): string | undefined {
    if (this.get(key)?.toLowerCase() === 'directory') return this.get(`${key}!directory`) ?? '';
    return guardedPath((suffix) => this.get(key + suffix));
  }

  #scopesOf(key: string): string[] {
    const tidy = (path = ''): string => `/${path}`.replace(/\/+/g, '/').replace(/\/$/, '');
    const name = this.get(key)?.toLowerCase();
    const directory = this.#directoryAt(key);
    if (directory !== undefined) return [tidy(directory)];
    if (name === 'fullpath') {
      return [...this.#values].flatMap(([each, path]) => (each.startsWith(`${key}!fullpath!`) ? tidy(path) : []));
    }
    if (name !== 'and' && name !== 'or') return [''];
    const [left, right] = [this.#scopesOf(`${key}!left`), this.#scopesOf(`${key}!right`)];
    if (name === 'or') return [...left, ...right];
    return left.flatMap((one) =>
      right.flatMap((other) => (isWithin(one, other) ? one : isWithin(other, one) ? other : [])),
    );
  }
}

export function isMaintenance(each: SiteRule): boolean {
  const isClosed = each.handler === 'custom_error' && each.get('handler!error') === '503';
  return each.get('header_op!1!header') === 'Retry-After' && (isClosed || each.get('match') === 'fullpath');
}

export function isRedirectionToHttps(each: SiteRule): boolean {
  return each.handler === 'redir' && each.isFinal && each.mentions('not') && each.mentions('tls');
}

export class RuleList {
  readonly #plan: Plan;
  readonly #key: string;

  constructor(plan: Plan, siteKey: string) {
    this.#plan = plan;
    this.#key = keyOf(plan.config, siteKey, 'rule');
  }

  /** The enabled rules, highest first. */
  read(): SiteRule[] {
    return enabledRules(this.#plan.config, this.#key);
  }

  /** Adds rules, highest first, just above `lower`, or else at the bottom. Others are renumbered only for room. */
  insert(rules: readonly Keys[], lower: SiteRule | undefined): void {
    const [plan, key] = [this.#plan, this.#key];
    const gap = (): [floor: number, step: number] => {
      const floor = Number(lower?.node.name ?? 0);
      const next = plan.config.keys(key).find((name) => Number(name) > floor);
      return [floor, next ? Math.min(STEP, Math.floor((Number(next) - floor) / (rules.length + 1))) : STEP];
    };
    if (gap()[1] < 1) plan.edit((config) => config.normalize(key, STEP * Math.max(STEP, rules.length + 1)));
    const [floor, step] = gap();
    for (const [index, keys] of rules.toReversed().entries()) plan.set(`${key}!${floor + step * (index + 1)}`, keys);
  }

  remove(isUnwanted: (rule: SiteRule) => boolean): void {
    const keys = this.read().flatMap((rule) => (isUnwanted(rule) ? rule.node.key : []));
    this.#plan.edit((config) => keys.map((key) => config.pop(key)));
  }
}

export function enabledRules(config: Config, listKey: string): SiteRule[] {
  const nodes = config.keys(listKey).flatMap((name) => config.node(`${listKey}!${name}`) ?? []);
  const rules = nodes.map((node) => new SiteRule(config, node));
  return rules.filter((rule) => !parseFlag(rule.get('disabled') ?? '')).reverse();
}

/** Whether a rule has exactly these keys, as a wizard would write them. */
export function isSame(stored: Keys, wanted: Keys): boolean {
  const spell = (keys: Keys): string =>
    Object.entries(keys)
      .flatMap(([key, value]) => (value === undefined ? [] : `${key}=${typeof value === 'boolean' ? +value : value}`))
      .sort()
      .join('\n');
  return spell(stored) === spell(wanted);
}
