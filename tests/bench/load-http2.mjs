// Puts a server under load with h2load, and makes sure that what it answers is right.
import { once } from 'node:events';
import fs from 'node:fs';
import http2 from 'node:http2';
import { repeat } from './figures.mjs';
import { CLIENT_CORE, launch, processorSeconds, write } from './processes.mjs';
import { program } from './servers.mjs';

/** As many requests at once as wrk makes. */
const [CONNECTIONS, STREAMS] = [8, 8];
const WARM_UP_SECONDS = 2;
const COMPARED_PER_STREAM = 100;

async function h2load({ url, body }, seconds, ...more) {
  const run = launch(CLIENT_CORE, [
    program('h2load'),
    `-c${CONNECTIONS}`,
    `-m${STREAMS}`,
    `-D${seconds}`,
    ...more,
    url,
  ]);
  const status = await run.ended;
  const output = run.output();
  const requests = Number(/(\d+) succeeded, 0 failed, 0 errored, 0 timeout/.exec(output)?.[1]);
  const isRight = output.includes('Application protocol: h2') && output.includes('2xx, 0 3xx, 0 4xx, 0 5xx');
  if (status !== 0 || !requests || !isRight) throw new Error(`${url} failed under load:\n${output}`);
  // The time may run out while some responses are on their way.
  const excess = Number(/\((\d+)\) data/.exec(output)?.[1]) / body.length - requests;
  if (!(excess >= 0 && excess <= CONNECTIONS * STREAMS)) throw new Error(`${url} sent responses of another size.`);
  return requests;
}

/** h2load counts the bytes of bodies but cannot compare them, so Node's client does that first. */
export async function warmUp(target) {
  const { origin, pathname } = new URL(target.url);
  const session = http2.connect(origin, { rejectUnauthorized: false });
  const compare = async () => {
    const stream = session.request({ ':path': pathname });
    const [[headers], chunks] = await Promise.all([once(stream, 'response'), stream.toArray()]);
    if (headers[':status'] !== 200 || !target.body.equals(Buffer.concat(chunks)))
      throw new Error(`${target.url} sent another body.`);
  };
  await Promise.all(Array.from({ length: STREAMS }, () => repeat(COMPARED_PER_STREAM, compare)));
  session.close();
  await h2load(target, WARM_UP_SECONDS);
  return target;
}

export async function measure(target, seconds) {
  const log = write('h2load.log', '');
  const before = processorSeconds(target.pid);
  const requests = await h2load(target, seconds, `--log-file=${log}`);
  const microseconds = (1e6 * (processorSeconds(target.pid) - before)) / requests;
  // Each line has a request's start, its status, and the microseconds that it took.
  const lines = fs.readFileSync(log, 'latin1').trimEnd().split('\n');
  const durations = Float64Array.from(lines, (line) => Number(line.split('\t')[2])).sort();
  return { rate: requests / seconds, p99: durations[Math.floor(durations.length * 0.99)] / 1e3, microseconds };
}
