import { z } from 'zod';
import { defineMatcher, MATCHED, moduleSlot } from '../module.ts';

const operands = z.object({
  left: moduleSlot('matcher').meta({ label: 'First condition', help: 'Tested first.' }),
  right: moduleSlot('matcher').meta({ label: 'Second condition', help: 'Tested if the first does not settle it.' }),
});

export const and = defineMatcher({
  name: 'and',
  title: 'Both of two',
  help: 'Matches when both conditions do.',
  options: operands,
  create({ left, right }) {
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
  create({ left, right }) {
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
  create({ right }) {
    return (request) => (right(request) ? undefined : MATCHED);
  },
});
