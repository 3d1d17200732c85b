/** How long an answer waits for files to be deleted. The page then shows that the work goes on. */
export const REMOVAL_WAIT_MS = 10_000;

/** Waits for `work`, but no longer than `ms`. Undefined if it has not ended by then. */
export async function waitAtMost<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<undefined>((resolve) => {
    timer = setTimeout(resolve, ms, undefined);
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}
