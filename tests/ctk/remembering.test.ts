import { expect, test, vi } from 'vitest';
import { remembering } from '../../ctk/remembering.ts';

test('an answer is worked out once, but neither long keys nor endless ones are held', () => {
  const compute = vi.fn((key) => key.toUpperCase());
  const upper = remembering(compute);
  const timesComputed = (key) => compute.mock.calls.filter(([each]) => each === key).length;
  const long = 'a'.repeat(1000);

  expect(['a', 'a', long, long].map((key) => upper(key)[0])).toEqual(['A', 'A', 'A', 'A']);
  expect([timesComputed('a'), timesComputed(long)]).toEqual([1, 2]);
  for (let count = 0; count < 2000; count++) upper(String(count));
  expect([upper('a'), timesComputed('a')]).toEqual(['A', 2]);
});
