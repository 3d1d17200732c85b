// The edits of a tree of conditions: and, or and not for a rule, and v_or for a host match.
import { type Config, HTTPError } from '../../ctk/index.ts';
import { staleRequest } from '../changes/identities.ts';
import { moveModule } from './modules.ts';
import { fieldAt, keyOf, operandsOf, parentOf, type Slot, settingName } from './schema.ts';

export interface LogicEdit {
  /** What the button posts. */
  name: 'and' | 'or' | 'not' | 'delete';
  caption: string;
  apply(): void;
}

const OPERATORS: Record<string, { and?: string; or: string; not?: string }> = {
  matcher: { and: 'and', or: 'or', not: 'not' },
  host: { or: 'v_or' },
};

export const isCondition = (slot: Slot): boolean => slot.kind in OPERATORS;

/** What can be done to the condition at `key`. None of these edits leaves a rule without a match. */
export function logicEdits(config: Config, key: string, slot: Slot): LogicEdit[] {
  const operators = OPERATORS[slot.kind];
  const name = config.get(key);
  if (!operators) return [];
  const edits: LogicEdit[] = [];
  const wrap = (operator: string): void => {
    moveModule(config, key, `${key}!${operandsOf(slot, operator)[0]}`, key);
    config.set(key, operator);
  };
  const { and, or, not } = operators;
  if (name && and) edits.push({ name: 'and', caption: 'And…', apply: () => wrap(and) });
  if (name) edits.push({ name: 'or', caption: 'Or…', apply: () => wrap(or) });

  const negation = [key, parentOf(key)].find((each) => not && config.get(each) === not);
  const negated = negation && keyOf(config, negation, 'right');
  if (name && not && !negation) edits.push({ name: 'not', caption: 'Not', apply: () => wrap(not) });
  if (negation === key && negated && config.get(negated)) {
    edits.push({ name: 'not', caption: 'Remove “not”', apply: () => moveModule(config, negated, key, key) });
  }

  const sibling = siblingOf(config, key, slot);
  if (sibling && config.get(sibling)) {
    const parent = parentOf(sibling);
    edits.push({ name: 'delete', caption: 'Delete', apply: () => moveModule(config, sibling, parent, parent) });
  }
  return edits;
}

/** Which operand the condition is at each level, counting from 1. Empty for a whole match. */
export function conditionPath(config: Config, key: string, slot: Slot): number[] {
  const parent = parentOf(key);
  const index = operandsOf(slot, config.get(parent)).indexOf(settingName(key));
  return index < 0 ? [] : [...conditionPath(config, parent, slot), index + 1];
}

/** The other operand of the operator that holds `key`. */
function siblingOf(config: Config, key: string, slot: Slot): string | undefined {
  const parent = parentOf(key);
  const field = fieldAt(config, parent);
  const operands = field?.type === 'slot' ? operandsOf(slot, config.get(parent)) : [];
  return operands.map((name) => keyOf(config, parent, name)).find((each) => each !== key);
}

export function applyLogicEdit(config: Config, key: string, name: string): void {
  const slot = fieldAt(config, key);
  if (slot?.type !== 'slot') throw staleRequest();
  const edit = logicEdits(config, key, slot).find((each) => each.name === name);
  if (!edit) throw new HTTPError(409, 'That cannot be done to this condition as it stands. Reload the page.');
  edit.apply();
}
