import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import fc from 'fast-check';
import { afterAll, vi } from 'vitest';
import { finishFile } from './file-end.ts';

// The process goes on to other files.
afterAll(() => {
  vi.useRealTimers().unstubAllEnvs().unstubAllGlobals();
  return finishFile();
});

// Property tests are seeded so that a failure repeats. The variables explore further.
fc.configureGlobal({
  seed: Number(process.env.FUZZ_SEED ?? 20261220),
  numRuns: Number(process.env.FUZZ_RUNS ?? 300),
});

// Keeps the toolkit from storing a secret in the home folder of whoever runs the tests.
process.env.CTK_SECRET = 'a secret for the tests alone';
// The same for certificates.
const stateHome = fs.mkdtempSync(path.join(os.tmpdir(), 'ctk-state-'));
process.env.XDG_STATE_HOME = stateHome;
afterAll(() => fs.rmSync(stateHome, { recursive: true, force: true }));
