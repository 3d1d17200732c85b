import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { ROOT } from '../support/commands.ts';

const RENDERS = 100_000;
/** The compiler's own data moves the heap a little. One small object kept for each render would pass this. */
const MAX_BYTES_PER_RENDER = 16;

test('after 100,000 renders the heap and the route table have not grown', { timeout: 420_000 }, async () => {
  const args = ['--expose-gc', '--import', 'tsx', 'tests/support/render-loop.mjs', RENDERS];
  const { growth, routesAdded } = JSON.parse((await promisify(execFile)(process.execPath, args, { cwd: ROOT })).stdout);
  expect(routesAdded).toBe(0);
  expect(growth / RENDERS).toBeLessThan(MAX_BYTES_PER_RENDER);
});
