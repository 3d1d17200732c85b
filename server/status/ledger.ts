import { sum, type Traffic } from './bars.ts';
import { History, type Span } from './history.ts';
import { addTally, COUNTERS, countsOf, LATENCY_BUCKETS, newTally, type Tally } from './tally.ts';

/** The requests of one site, or of the whole server, over time. */
export class Ledger {
  readonly counts = new History(COUNTERS.length);
  /** All that was ever added, exactly. */
  readonly lifetime = newTally();
  readonly #latencies: History;

  /** A histogram is wide, so a site keeps fewer of them than it has bars. */
  constructor(latencyCoarseness: number) {
    this.#latencies = new History(LATENCY_BUCKETS, latencyCoarseness);
  }

  add(tally: Tally, seconds: number): void {
    addTally(this.lifetime, tally);
    const counts = countsOf(tally);
    const amounts = COUNTERS.map((counter) => counts[counter]);
    this.counts.add(amounts, seconds);
    this.#latencies.add(tally.latencies, seconds);
  }

  requests(span: Span, seconds: number): number {
    return sum(this.counts.sums(COUNTERS.indexOf('requests'), span, seconds));
  }

  traffic(span: Span, seconds: number): Traffic {
    return { counts: this.counts.bars(span, seconds), latencies: this.#latencies.bars(span, seconds) };
  }
}
