// Loaded with --import, this kills the process just before the KILL_AT-th call of the fs functions named in KILL_ON.
import fs from 'node:fs';

let left = Number(process.env.KILL_AT);
for (const name of process.env.KILL_ON.split(',')) {
  const original = fs[name];
  fs[name] = (...args) => {
    if (--left === 0) process.kill(process.pid, 'SIGKILL');
    return original(...args);
  };
}
