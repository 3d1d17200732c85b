import type { z } from 'zod';
import {
  type Config,
  type ConfigNode,
  describeField,
  didYouMean,
  orderedChildren,
  readOptions,
} from '../../ctk/config/index.ts';
import type { BuildContext, ModuleKind, SiteContext } from '../modules/module.ts';
import { MODULES } from '../modules/registry.ts';
import type { Fault } from './faults.ts';
import { type Scope, UNBUILT_KEYS, UNBUILT_MODULES } from './unbuilt.ts';

const KIND_NAMES: Record<ModuleKind, string> = {
  matcher: 'match type',
  host: 'host match',
  handler: 'handler',
  balancer: 'balancer',
  logger: 'log format',
};

/** The node at `path` below `node`. Setting names ignore case. */
export function findChild(node: ConfigNode | undefined, path: string): ConfigNode | undefined {
  let found = node;
  for (const name of path.split('!')) found = found && (found.children.get(name) ?? childInAnyCase(found, name));
  return found;
}

function childInAnyCase(node: ConfigNode, name: string): ConfigNode | undefined {
  for (const child of node.children.values()) if (child.name.toLowerCase() === name) return child;
  return undefined;
}

/** Reads parts of a configuration through their schemas, builds the modules that they name, and collects faults. */
export class ConfigReader {
  readonly faults: Fault[] = [];
  readonly #config: Config;

  constructor(config: Config) {
    this.#config = config;
  }

  refuse(key: string, reason: string, fix: string): void {
    this.faults.push({ severity: 'error', key, reason, fix });
  }

  /** One value. */
  readValue<S extends z.ZodType>(node: ConfigNode | undefined, schema: S): z.output<S> | undefined {
    if (!node) return undefined;
    const { value, problems } = readOptions(this.#config, node.key, schema);
    this.faults.push(...problems);
    return value;
  }

  /**
   * The settings below `key`, with each slot replaced by the module built from it. Undefined if any of that failed;
   * slots are built even then, so that one pass finds every fault.
   */
  read<S extends z.ZodObject>(key: string, schema: S, scope: Scope, site?: SiteContext): z.output<S> | undefined {
    const node = this.#config.node(key);
    const { value, problems } = readOptions(this.#config, key, schema);
    const explained = this.#refuseUnbuilt(node, schema, scope);
    // `final` sits among a matcher's options but belongs to the rule.
    if (scope === 'matcher') explained.add(findChild(node, 'final')?.key);
    for (const problem of problems) if (!explained.has(problem.key)) this.faults.push(problem);

    let settings: Record<string, unknown> | undefined = value;
    for (const [name, kind] of slotsOf(schema)) {
      const slot = findChild(node, name);
      if (!slot?.value || !site) continue;
      const module = this.#build(kind, slot, site);
      if (!module) settings = undefined;
      if (settings) settings[name] = module;
    }
    return settings as z.output<S> | undefined;
  }

  /** Returns the keys that it has dealt with, of which the schema's opinion is not wanted. */
  #refuseUnbuilt(node: ConfigNode | undefined, schema: z.ZodObject, scope: Scope): Set<string | undefined> {
    const explained = new Set<string>();
    for (const [path, wish] of Object.entries(UNBUILT_KEYS[scope])) {
      const child = findChild(node, path);
      if (!child) continue;
      const feature = wish(child);
      if (feature)
        this.refuse(child.key, notSupported(feature), 'remove it only if the site is safe to serve without it.');
      if (feature || !(path.includes('!') || path in schema.shape)) explained.add(child.key);
    }
    return explained;
  }

  #build(kind: ModuleKind, node: ConfigNode, site: SiteContext): unknown {
    const { key, value = '' } = node;
    const module = MODULES[kind].find(({ name }) => name === value);
    if (!module) return this.#refuseModule(kind, key, value);
    const options = this.read(key, module.options, kind, site);
    const context: BuildContext = {
      ...site,
      key,
      refuse: ([option, index], reason, fix) => {
        const child = findChild(node, option);
        const place = index === undefined ? child : orderedChildren(child)[index];
        this.refuse(place?.key ?? `${key}!${option}`, reason, fix);
      },
    };
    return options && module.create(options, context);
  }

  #refuseModule(kind: ModuleKind, key: string, name: string): void {
    const names = MODULES[kind].map((module) => module.name);
    const choices = `use one of: ${names.join(', ')}.`;
    if (UNBUILT_MODULES[kind].includes(name)) {
      this.refuse(key, notSupported(`The ${KIND_NAMES[kind]} "${name}"`), choices);
    } else {
      const likely = didYouMean(name, names);
      this.refuse(key, `"${name}" is not a known ${KIND_NAMES[kind]}.`, likely ? `did you mean "${likely}"?` : choices);
    }
  }
}

function notSupported(feature: string): string {
  return `${feature} is not supported by this version of the server.`;
}

function slotsOf(schema: z.ZodObject): [name: string, kind: ModuleKind][] {
  const group = describeField(schema);
  const slots: [string, ModuleKind][] = [];
  for (const [name, field] of group.type === 'group' ? group.fields : []) {
    if (field.type === 'slot') slots.push([name, field.kind as ModuleKind]);
  }
  return slots;
}
