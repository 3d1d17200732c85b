// `npm run bench`: see docs/performance.md.
import { execFileSync } from 'node:child_process';
import os from 'node:os';
import { parseArgs } from 'node:util';
import { admin } from './admin.mjs';
import { data } from './data.mjs';
import { markdownTable } from './figures.mjs';
import { form } from './form.mjs';
import { lifecycle } from './lifecycle.mjs';
import { CLIENT_CORE } from './processes.mjs';
import { throughput } from './throughput.mjs';

const BENCHMARKS = { ...throughput, ...lifecycle, form, admin, data };

function fail(message) {
  console.error(message);
  process.exit(1);
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '5' },
    seconds: { type: 'string', default: '3' },
    rows: { type: 'string', default: '1000000' },
    engines: { type: 'string', default: 'sqlite,postgresql,mysql' },
    'no-caddy': { type: 'boolean' },
  },
});
const options = {
  rounds: Number(values.rounds),
  seconds: Number(values.seconds),
  caddy: !values['no-caddy'],
  rows: Number(values.rows),
  engines: values.engines.split(','),
};
const names = positionals.length > 0 ? positionals : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) fail(`There is no benchmark "${unknown}". There are: ${Object.keys(BENCHMARKS).join(', ')}.`);
if (![options.rounds, options.seconds].every((count) => Number.isInteger(count) && count > 0))
  fail('--rounds and --seconds take whole numbers from 1.');
if (!(Number.isInteger(options.rows) && options.rows >= 100)) fail('--rows takes a whole number from 100.');
if (process.platform !== 'linux' || os.cpus().length < 2) fail('The benchmark needs Linux and two cores.');

execFileSync('taskset', ['--all-tasks', '-cp', CLIENT_CORE, String(process.pid)]);
console.log(`${os.cpus().length} × ${os.cpus()[0].model}, Linux ${os.release()}, Node ${process.version}`);
const figures = [];
for (const name of names) figures.push(...(await BENCHMARKS[name](options)));
console.log(`\n${markdownTable(['Work', 'Median', 'Target', ''], figures)}`);
