import fc from 'fast-check';

// Property tests are seeded so that a failure repeats. The variables explore further.
fc.configureGlobal({
  seed: Number(process.env.FUZZ_SEED ?? 20261220),
  numRuns: Number(process.env.FUZZ_RUNS ?? 300),
});

// Keeps the toolkit from storing a secret in the home folder of whoever runs the tests.
process.env.CTK_SECRET = 'a secret for the tests alone';
