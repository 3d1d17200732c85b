import { z } from 'zod';
import { type BuildContext, defineMatcher, MATCHED, moduleSlot } from '../module.ts';

const MAX_DEPTH = 100;

const operands = z.object({
  left: moduleSlot('matcher').meta({ label: 'First condition', help: 'Tested first.' }),
  right: moduleSlot('matcher').meta({ label: 'Second condition', help: 'Tested if the first does not settle it.' }),
});

export const and = defineMatcher({
  name: 'and',
  title: 'Both of two',
  help: 'Matches when both conditions do.',
  options: operands,
  create({ left, right }, context) {
    limitDepth(context);
    return (request) => {
      const first = left(request);
      const second = first && right(request);
      return second && { ...first, ...second };
    };
  },
});

export const or = defineMatcher({
  name: 'or',
  title: 'Either of two',
  help: 'Matches when at least one condition does.',
  options: operands,
  create({ left, right }, context) {
    limitDepth(context);
    return (request) => left(request) ?? right(request);
  },
});

export const not = defineMatcher({
  name: 'not',
  title: 'Opposite',
  help: 'Matches when its condition does not.',
  options: z.object({
    right: moduleSlot('matcher').meta({ label: 'Condition', help: 'Requests that meet it are passed over.' }),
  }),
  create({ right }, context) {
    limitDepth(context);
    return (request) => (right(request) ? undefined : MATCHED);
  },
});

/** Only the first operator past the limit reports it. */
function limitDepth({ key, refuse }: BuildContext): void {
  const operatorsAbove = key.split('!').filter((part) => /^(?:left|right)$/i.test(part)).length;
  if (operatorsAbove !== MAX_DEPTH) return;
  refuse(['right'], `Matches nest more than ${MAX_DEPTH} deep here.`, 'split the condition over several rules.');
}
