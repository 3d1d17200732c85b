import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { findPeer } from './peers.ts';

/** Runs a Python script that is given `data` and sets `result`. Both travel as JSON. */
export async function python(script, data) {
  const program = `import json, sys\ndata = json.load(sys.stdin.buffer)\n${script}\nprint(json.dumps(result))`;
  const running = promisify(execFile)(findPeer('python'), ['-I', '-c', program], { maxBuffer: 2 ** 26 });
  running.child.stdin.end(JSON.stringify(data));
  return JSON.parse((await running).stdout);
}
