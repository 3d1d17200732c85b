// A system call leaves the processor's caches and branch predictions cold. So the requests of one turn of the event
// loop go through each step together: all are read, then all are answered, then all are written.

const tasks: (() => void)[] = [];

/** Runs `task` once this turn's sockets have been read, after the tasks before it. A task may add another. */
export function inBatch(task: () => void): void {
  if (tasks.push(task) === 1) setImmediate(runAll);
}

function runAll(): void {
  let done = 0;
  try {
    while (done < tasks.length) tasks[done++]?.();
  } finally {
    // One that throws does not take the others with it.
    tasks.splice(0, done);
    if (tasks.length > 0) setImmediate(runAll);
  }
}
