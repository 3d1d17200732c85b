import fs from 'node:fs';
import { configDefaults, defineConfig } from 'vitest/config';

// With this set, every Node process reads certificates as it starts. Only `npm install` needs them, and gets them back.
if (process.env.NODE_EXTRA_CA_CERTS) process.env.CTK_TEST_CA_CERTS = process.env.NODE_EXTRA_CA_CERTS;
delete process.env.NODE_EXTRA_CA_CERTS;

/** Loading the sources costs more than most files' tests, so files share processes, unless one has this line or a mock. */
const NEEDS_OWN_PROCESS = /^\/\/ Own process: |\bvi\.(mock|doMock|resetModules)\(/m;

const root = `${import.meta.dirname}/`;
const isolated = fs
  .readdirSync(`${root}tests`, { recursive: true })
  .map((name) => `tests/${name}`)
  .filter((file) => file.endsWith('.test.ts') && NEEDS_OWN_PROCESS.test(fs.readFileSync(root + file, 'utf8')));

export default defineConfig({
  test: {
    projects: [
      { extends: true, test: { name: 'own', include: isolated } },
      {
        extends: true,
        test: {
          name: 'shared',
          include: ['tests/**/*.test.ts'],
          exclude: [...configDefaults.exclude, ...isolated],
          isolate: false,
        },
      },
    ],
    globalSetup: ['tests/support/database-servers.ts'],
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
