import { type Config, type ConfigNode, type Field, parseFlag, ValidationError } from '../../ctk/index.ts';
import { fieldNamed, fieldsOf, keyOf, modulesFor, operandsOf, type Slot, settingName } from './schema.ts';

/**
 * Puts another module in a slot. The options that the two have in common stay, inert ones too. The rest go, so that
 * none is misread by the new one. But a condition becomes the first operand of `and`, `or` or `not`, and comes back
 * out when it is chosen again.
 */
export function replaceModule(config: Config, key: string, slot: Slot, name: string): void {
  const old = config.get(key);
  if (old === name) return;
  const [oldOperands, newOperands] = [operandsOf(slot, old), operandsOf(slot, name)];
  const promoted = oldOperands.map((each) => keyOf(config, key, each)).find((each) => config.get(each) === name);
  const isOtherOperator = oldOperands.length > 0 && oldOperands.join() === newOperands.join();

  if (isOtherOperator) config.set(key, name);
  else if (promoted) moveModule(config, promoted, key, key);
  else {
    if (newOperands[0]) moveModule(config, key, `${key}!${newOperands[0]}`, key);
    else dropOptions(config, key, fieldsOf(slot, old), fieldsOf(slot, name));
    config.set(key, name);
  }
  fillRequiredSlots(config, key, slot);
  // With no scheme on offer, nobody could log in.
  if (name && slot.kind === 'validator') {
    config.set(keyOf(config, key, 'methods'), name === 'htdigest' ? 'digest' : 'basic');
  }
}

/** A rule's `final` and a site's `nick` lie among the options of its match, but stay whatever the match is. */
function optionsOf(config: Config, key: string): string[] {
  const isOwners = (name: string): boolean => settingName(key) === 'match' && /^(final|nick)$/i.test(name);
  return config.keys(key).filter((name) => !isOwners(name));
}

function dropOptions(
  config: Config,
  key: string,
  oldFields: ReadonlyMap<string, Field>,
  newFields: ReadonlyMap<string, Field>,
): void {
  for (const name of optionsOf(config, key)) {
    const [before, after] = [fieldNamed(oldFields, name), fieldNamed(newFields, name)];
    const isSameSlot = before?.type === 'slot' && after?.type === 'slot' && before.kind === after.kind;
    const stays = after && (after.meta.inert || after === before || isSameSlot);
    if (!stays) config.pop(`${key}!${name}`);
  }
}

const MOST_KEY_PARTS = 110;

/** Clears the options below `within`, and puts the module that was at `from`, with its own, at `to`. */
export function moveModule(config: Config, from: string, to: string, within: string): void {
  const own = config.get(from);
  const options = optionsOf(config, from).flatMap((name) => config.entries(`${from}!${name}`));
  const moved = options.map(([key, value]) => [to + key.slice(from.length), value] as const);
  if ([to, ...moved.map(([key]) => key)].some((key) => key.split('!').length > MOST_KEY_PARTS)) {
    throw new ValidationError({ '': 'Conditions cannot nest any deeper. Split them over several rules.' });
  }
  for (const name of optionsOf(config, within)) config.pop(`${within}!${name}`);
  if (own) config.set(to, own);
  for (const [key, value] of moved) config.set(key, value);
}

/** A handler that needs a balancer starts with the first. */
function fillRequiredSlots(config: Config, key: string, slot: Slot): void {
  for (const [name, field] of fieldsOf(slot, config.get(key))) {
    if (field.type !== 'slot' || !field.required || field.kind === slot.kind) continue;
    if (!config.has(keyOf(config, key, name))) config.set(`${key}!${name}`, modulesFor(field)[0]?.name ?? '');
  }
}

const addedFinalKeys = new WeakSet<ConfigNode>();

/**
 * A final rule with no handler would answer 405, so for as long as it has none, it passes requests on. With one it is
 * final again, if it `mayBeFinal`.
 */
export function fallThroughWithoutHandler(config: Config, ruleKey: string, mayBeFinal = true): void {
  const key = keyOf(config, ruleKey, 'match!final');
  const existing = config.node(key);
  if (config.has(keyOf(config, ruleKey, 'handler'))) {
    if (mayBeFinal && existing && addedFinalKeys.has(existing)) config.pop(key);
  } else if (parseFlag(existing?.value ?? '') !== false) {
    addedFinalKeys.add(config.set(key, false).node(key) as ConfigNode);
  }
}
