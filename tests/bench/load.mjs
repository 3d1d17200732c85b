// Puts a server under load with wrk, and makes sure that what it answers is right.
import { execFileSync } from 'node:child_process';
import zlib from 'node:zlib';
import { CLIENT_CORE, launch, processorSeconds, write } from './processes.mjs';
import { program } from './servers.mjs';

const CONNECTIONS = 64;
const WARM_UP_SECONDS = 2;

const REPORT = `function done(summary, latency)
  local e = summary.errors
  print(string.format('{"requests":%d,"seconds":%f,"bytes":%d,"p99":%f,"failed":%d}', summary.requests,
    summary.duration / 1e6, summary.bytes, latency:percentile(99) / 1e3, e.connect + e.read + e.write + e.status + e.timeout))
end`;

async function wrk({ url, headers = [] }, seconds, script) {
  const options = [`-c${CONNECTIONS}`, `-d${seconds}s`, '--timeout', '10s', ...headers.flatMap((line) => ['-H', line])];
  const run = launch(CLIENT_CORE, [program('wrk'), '-t1', ...options, '-s', write('wrk.lua', script), url]);
  const status = await run.ended;
  const report = JSON.parse(/^\{.*\}$/m.exec(run.output())?.[0] ?? '{}');
  if (status !== 0 || !report.requests || report.failed) throw new Error(`${url} failed under load:\n${run.output()}`);
  return report;
}

/** The body as it is sent, once it is known to be the expected one. */
function fetchChecked({ url, headers = [], body }) {
  const options = ['--silent', '--fail', '--insecure', '--noproxy', '*', ...headers.flatMap((line) => ['-H', line])];
  const sent = execFileSync('curl', [...options, url]);
  const isCompressed = headers.includes('Accept-Encoding: gzip');
  if (!body.equals(isCompressed ? zlib.gunzipSync(sent) : sent)) throw new Error(`${url} sent another body.`);
  return sent;
}

/**
 * Warms a server up while wrk compares the body of every response. That slows wrk down, which would hide the
 * differences between servers, so the timed rounds check only each status and the number of bytes.
 */
export async function warmUp(target) {
  fetchChecked(target);
  await wrk(target, 1, REPORT);
  const expected = write('expected', fetchChecked(target));
  const script = `local expected = io.open([[${expected}]], 'rb'):read('*a')
    function response(status, headers, body)
      if status ~= 200 or body ~= expected then print('Another body came.') os.exit(1) end
    end\n${REPORT}`;
  const { bytes, requests } = await wrk(target, WARM_UP_SECONDS, script);
  return { ...target, bytesEach: bytes / requests };
}

export async function measure(target, seconds) {
  const before = processorSeconds(target.pid);
  const report = await wrk(target, seconds, REPORT);
  const microseconds = (1e6 * (processorSeconds(target.pid) - before)) / report.requests;
  if (Math.abs(report.bytes / report.requests / target.bytesEach - 1) > 0.05)
    throw new Error(`${target.url} sent responses of another size.`);
  return { rate: report.requests / report.seconds, p99: report.p99, microseconds };
}
