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

const KIND_NAMES: Record<ModuleKind, string> = {
  matcher: 'match type',
  host: 'host match',
  handler: 'handler',
  balancer: 'balancer',
  logger: 'log format',
  validator: 'validator',
  error_handler: 'error handler',
};

/** The node at `path` below `node`. Setting names ignore case. */
export function findChild(node: ConfigNode | undefined, path: string): ConfigNode | undefined {
  if (path.includes('!')) return path.split('!').reduce(findChild, node);
  return node && (node.children.get(path) ?? childInAnyCase(node, path));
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

  warn(key: string, reason: string, fix: string): void {
    this.faults.push({ severity: 'warning', key, reason, fix });
  }

  /** One value. */
  readValue<S extends z.ZodType>(node: ConfigNode | undefined, schema: S): z.output<S> | undefined {
    if (!node) return undefined;
    const { value, problems } = readOptions(this.#config, node, schema);
    this.faults.push(...problems);
    return value;
  }

  /**
   * The settings below a key or its node, with each slot replaced by the module built from it. Undefined if any of that failed;
   * slots are built even then, so that one pass finds every fault.
   */
  read<S extends z.ZodObject>(place: string | ConfigNode, schema: S, site?: SiteContext): z.output<S> | undefined {
    const node = typeof place === 'string' ? this.#config.node(place) : place;
    const { value, problems } = readOptions(this.#config, place, schema);
    for (const problem of problems) if (!isOwnersKey(node, problem.key)) this.faults.push(problem);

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

  #build(kind: ModuleKind, node: ConfigNode, site: SiteContext): unknown {
    const { key, value = '' } = node;
    const module = MODULES[kind].find(({ name }) => name === value);
    if (!module) return this.#refuseModule(kind, key, value);
    const options = this.read(node, module.options, site);
    // V8 is slow to add properties after a spread.
    const context: BuildContext = {
      key,
      refuse: ([option, index], reason, fix) => {
        const child = findChild(node, option);
        const place = index === undefined ? child : orderedChildren(child)[index];
        this.refuse(place?.key ?? `${key}!${option}`, reason, fix);
      },
      ...site,
    };
    return options && module.create(options, context);
  }

  #refuseModule(kind: ModuleKind, key: string, name: string): void {
    const names = MODULES[kind].map((module) => module.name);
    const likely = didYouMean(name, names);
    const fix = likely ? `did you mean "${likely}"?` : `use one of: ${names.join(', ')}.`;
    this.refuse(key, `"${name}" is not a known ${KIND_NAMES[kind]}.`, fix);
  }
}

/** Keys among a match's options that are not its own: a rule's `final`, and the `nick` that Cherokee's admin leaves. */
function isOwnersKey(module: ConfigNode | undefined, key: string): boolean {
  const isMatch = /^(match|left|right)$/i.test(module?.name ?? '');
  return isMatch && ['final', 'nick'].some((name) => key === findChild(module, name)?.key);
}

type Slot = [name: string, kind: ModuleKind];
const knownSlots = new WeakMap<z.ZodObject, readonly Slot[]>();

function slotsOf(schema: z.ZodObject): readonly Slot[] {
  const known = knownSlots.get(schema);
  if (known) return known;
  const group = describeField(schema);
  const slots: Slot[] = [];
  knownSlots.set(schema, slots);
  for (const [name, field] of group.type === 'group' ? group.fields : []) {
    if (field.type === 'slot') slots.push([name, field.kind as ModuleKind]);
  }
  return slots;
}
