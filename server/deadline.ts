/** Stops waiting after `seconds`. The caller stops the work itself. */
export function withDeadline<T>(
  work: Promise<T>,
  seconds: number,
  lateError = (): Error => new Error(`no answer within ${seconds} s`),
): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(lateError()), seconds * 1000);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
