import fc from 'fast-check';

// Property tests are seeded so that a failure repeats. The variables explore further.
fc.configureGlobal({
  seed: Number(process.env.FUZZ_SEED ?? 20261220),
  numRuns: Number(process.env.FUZZ_RUNS ?? 300),
});
