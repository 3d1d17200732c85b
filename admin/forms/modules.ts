import { type Config, type ConfigNode, parseFlag } from '../../ctk/index.ts';
import { fieldsOf, modulesFor, type Slot } from './schema.ts';

/**
 * Puts another module in a slot. The old one's options go, so that none is left to be misread by the new one. But a
 * condition becomes the first operand of `and`, `or` or `not`, and comes back out when it is chosen again.
 */
export function replaceModule(config: Config, key: string, slot: Slot, name: string): void {
  const old = config.get(key);
  if (old === name) return;
  const operandsOf = (module: string | undefined): string[] =>
    [...fieldsOf(slot, module)]
      .filter(([, each]) => each.type === 'slot' && each.kind === slot.kind)
      .map(([operand]) => operand);
  const [oldOperands, newOperands] = [operandsOf(old), operandsOf(name)];
  if (oldOperands.length > 0 && oldOperands.join() === newOperands.join()) {
    config.set(key, name);
    return;
  }

  const final = `${key}!final`;
  const promoted = oldOperands.map((operand) => `${key}!${operand}`).find((each) => config.get(each) === name);
  const [from, to] = promoted ? [promoted, key] : [key, newOperands[0] && `${key}!${newOperands[0]}`];
  const kept = to ? config.entries(from).filter(([each]) => each !== final) : [];

  for (const child of config.keys(key)) if (`${key}!${child}` !== final) config.pop(`${key}!${child}`);
  config.set(key, name);
  for (const [each, value] of kept) config.set(to + each.slice(from.length), value);
  fillRequiredSlots(config, key, slot);
  // With no scheme on offer, nobody could log in.
  if (name && slot.kind === 'validator') config.set(`${key}!methods`, name === 'htdigest' ? 'digest' : 'basic');
}

/** A handler that needs a balancer starts with the first. */
function fillRequiredSlots(config: Config, key: string, slot: Slot): void {
  for (const [name, field] of fieldsOf(slot, config.get(key))) {
    if (field.type !== 'slot' || !field.required || field.kind === slot.kind || config.has(`${key}!${name}`)) continue;
    config.set(`${key}!${name}`, modulesFor(field)[0]?.name ?? '');
  }
}

const addedFinalKeys = new WeakSet<ConfigNode>();

/** A final rule with no handler would answer 405, so for as long as it has none, it passes requests on. */
export function fallThroughWithoutHandler(config: Config, ruleKey: string): void {
  const key = `${ruleKey}!match!final`;
  const existing = config.node(key);
  if (config.has(`${ruleKey}!handler`)) {
    if (existing && addedFinalKeys.has(existing)) config.pop(key);
  } else if (parseFlag(existing?.value ?? '') !== false) {
    addedFinalKeys.add(config.set(key, false).node(key) as ConfigNode);
  }
}
