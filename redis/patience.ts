/** A wait is counted in parts, so that a time in which this process stood still uses up only one of them. */
const PARTS = 8;

/** Whether Redis answers in time. While this process is busy, a command may be unsent, and its answer is at best unread. */
export function settlesInTime(answer: Promise<unknown>, seconds: number): Promise<boolean> {
  return new Promise((resolve) => {
    let partsLeft = PARTS;
    const endPart = (): void => {
      if (--partsLeft > 0) timer.refresh();
      else setImmediate(resolve, false);
    };
    const timer = setTimeout(endPart, (seconds * 1000) / PARTS);
    const settle = (): void => {
      clearTimeout(timer);
      resolve(true);
    };
    answer.then(settle, settle);
  });
}

/** The answer, if it comes in time. A late command may yet take effect. */
export async function withPatience<Reply>(answer: Promise<Reply>, seconds: number): Promise<Reply> {
  if (await settlesInTime(answer, seconds)) return answer;
  throw lateError(seconds);
}

/** Remembers that Redis owes an answer. Meanwhile nothing more should be asked of it, or every request would wait. */
export class Patience {
  readonly #seconds: number;
  #overdueCalls = 0;

  constructor(seconds: number) {
    this.#seconds = seconds;
  }

  get isOwed(): boolean {
    return this.#overdueCalls > 0;
  }

  /** As `withPatience`. A late answer is owed until it comes, or fails. */
  async wait<Reply>(answer: Promise<Reply>): Promise<Reply> {
    if (await settlesInTime(answer, this.#seconds)) return answer;
    this.#overdueCalls++;
    void Promise.allSettled([answer]).then(() => this.#overdueCalls--);
    throw lateError(this.#seconds);
  }
}

function lateError(seconds: number): Error {
  return new Error(`no answer within ${seconds} s`);
}
