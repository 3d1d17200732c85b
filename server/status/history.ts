/** The periods that a graph can show, and the seconds that one of its bars stands for. */
export const PERIODS = {
  '1h': { step: 60, bars: 60 },
  '6h': { step: 300, bars: 72 },
  '1d': { step: 900, bars: 96 },
  '1w': { step: 7200, bars: 84 },
  '1m': { step: 28_800, bars: 90 },
};

export type Period = keyof typeof PERIODS;

/** One counter over time, at each period's resolution. Only bars that are in view, and not zero, take memory. */
export class History {
  total = 0;
  readonly #sums = new Map(Object.keys(PERIODS).map((period) => [period as Period, new Map<number, number>()]));

  add(amount: number, seconds: number): void {
    if (!(amount > 0)) return;
    this.total += amount;
    for (const [period, sums] of this.#sums) {
      const { step, bars } = PERIODS[period];
      const bar = Math.floor(seconds / step);
      sums.set(bar, (sums.get(bar) ?? 0) + amount);
      for (const old of sums.keys()) {
        if (old > bar - bars) break;
        sums.delete(old);
      }
    }
  }

  /** The amount a second in each bar, oldest first. */
  rates(period: Period, seconds: number): number[] {
    const { step, bars } = PERIODS[period];
    const first = Math.floor(seconds / step) - bars + 1;
    return Array.from({ length: bars }, (_, index) => (this.#sums.get(period)?.get(first + index) ?? 0) / step);
  }
}
