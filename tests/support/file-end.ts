const tasks = [];

/** `afterAll` for a support module, which is loaded once for all the test files of a process. */
export function onFileFinished(task) {
  tasks.push(task);
}

export async function finishFile() {
  await Promise.all(tasks.splice(0).map((task) => task()));
}
