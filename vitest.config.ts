import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['tests/**/*.test.ts'],
    setupFiles: ['tests/support/setup.ts'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 15_000 } },
    // Many tests wait for a timeout, so a third worker keeps two cores busy.
    maxWorkers: 3,
  },
  // Node 20 has no `using`, so it is compiled away.
  oxc: { target: 'node20' },
});
