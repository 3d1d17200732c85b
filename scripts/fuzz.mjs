// `npm run fuzz`: the property tests, for longer and from a new seed. FUZZ_SEED repeats a run; FUZZ_RUNS sets its length.
import { randomInt } from 'node:crypto';
import { installAndBuild, run } from './install.mjs';

const { FUZZ_SEED = String(randomInt(2 ** 31)), FUZZ_RUNS = '20000' } = process.env;
installAndBuild();
console.log(`FUZZ_SEED=${FUZZ_SEED} FUZZ_RUNS=${FUZZ_RUNS}`);
const options = ['--testNamePattern=[Pp]ropert', '--testTimeout=1800000', '--hideSkippedTests'];
run('npx', ['vitest', 'run', ...options, ...process.argv.slice(2)], { FUZZ_SEED, FUZZ_RUNS });
