import type { Bars } from './bars.ts';

/** The periods that a PNG graph can show, and the seconds that one of its bars stands for. */
export const PERIODS = {
  '1h': { step: 60, bars: 60 },
  '6h': { step: 300, bars: 72 },
  '1d': { step: 900, bars: 96 },
  '1w': { step: 7200, bars: 84 },
  '1m': { step: 28_800, bars: 90 },
};

export type Period = keyof typeof PERIODS;

/** Every period that is kept. Each step is a multiple of the first. */
export const SPANS = { '5min': { step: 5, bars: 60 }, ...PERIODS };

export type Span = keyof typeof SPANS;

const RINGS = Object.values(SPANS);
const ALL_BARS = RINGS.reduce((sum, { bars }) => sum + bars, 0);

/** A finished bar is kept as a logarithm in 16 bits: exact up to 1,000, and within 0.04% above. */
const SCALE = 1400;
const pack = (sum: number): number => Math.min(Math.round(Math.log1p(sum) * SCALE), 0xffff);
const unpack = (packed: number): number => packed && Math.round(Math.expm1(packed / SCALE));

/** Some counters over time, at each span's resolution, in memory that never grows. */
export class History {
  readonly #width: number;
  readonly #coarseness: number;
  /** One ring of bars for each span. */
  readonly #finished: Uint16Array;
  /** For each span, the bar that `#time` falls in. */
  readonly #open: Float64Array;
  #time = 0;

  /** `width` is the number of counters. With a `coarseness` of 3, one bar stands for three. */
  constructor(width: number, coarseness = 1) {
    this.#width = width;
    this.#coarseness = coarseness;
    this.#finished = new Uint16Array((ALL_BARS / coarseness) * width);
    this.#open = new Float64Array(RINGS.length * width);
  }

  add(amounts: readonly number[], seconds: number): void {
    if (seconds > this.#time) this.#advance(seconds);
    for (let cell = 0; cell < this.#open.length; cell++) {
      this.#open[cell] = (this.#open[cell] ?? 0) + (amounts[cell % this.#width] ?? 0);
    }
  }

  #advance(seconds: number): void {
    for (const index of RINGS.keys()) {
      const { step, bars, cellOf } = this.#ring(index);
      const [from, to] = [Math.floor(this.#time / step), Math.floor(seconds / step)];
      if (from === to) continue;
      const open = this.#open.subarray(index * this.#width, (index + 1) * this.#width);
      if (to - from >= bars) {
        this.#finished.fill(0, cellOf(0), cellOf(0) + bars * this.#width);
      } else {
        this.#finished.set(open.map(pack), cellOf(from));
        for (let bar = from + 1; bar < to; bar++) this.#finished.fill(0, cellOf(bar), cellOf(bar) + this.#width);
      }
      open.fill(0);
    }
    this.#time = seconds;
  }

  #ring(index: number): { step: number; bars: number; cellOf(bar: number): number } {
    let start = 0;
    for (const { bars } of RINGS.slice(0, index)) start += bars / this.#coarseness;
    const ring = RINGS[index] ?? SPANS['5min'];
    const bars = ring.bars / this.#coarseness;
    return { step: ring.step * this.#coarseness, bars, cellOf: (bar) => (start + (bar % bars)) * this.#width };
  }

  /** The sums of every counter. */
  bars(span: Span, seconds: number): Bars {
    const columns = Array.from({ length: this.#width }, (_, counter) => this.sums(counter, span, seconds));
    return { step: SPANS[span].step * this.#coarseness, columns };
  }

  /** One counter's sum in each bar, oldest first. The last bar is the one that `seconds` falls in. */
  sums(counter: number, span: Span, seconds: number): number[] {
    const index = RINGS.indexOf(SPANS[span]);
    const { step, bars, cellOf } = this.#ring(index);
    const [open, last] = [Math.floor(this.#time / step), Math.floor(seconds / step)];
    const sums: number[] = [];
    for (let bar = last - bars + 1; bar <= last; bar++) {
      if (bar === open) sums.push(this.#open[index * this.#width + counter] ?? 0);
      else sums.push(bar > open || bar <= open - bars ? 0 : unpack(this.#finished[cellOf(bar) + counter] ?? 0));
    }
    return sums;
  }
}
