import { addLists, type Bars, timesOf } from '../status/bars.ts';

/** One node's bars. Both numbers are in seconds: its clock when it drew them, and how far that is ahead of ours. */
export interface NodeBars {
  bars: Bars;
  time: number;
  lead: number;
}

/** The sum of several nodes' bars, of which there is at least one, on our clock. `time` falls in the last bar. */
export function addBars(parts: readonly NodeBars[], time: number): Bars {
  const aligned = parts.map((part) => align(part, time));
  const [{ step, columns }] = aligned as [Bars];
  return { step, columns: columns.map((_, index) => addLists(aligned.map((each) => each.columns[index] ?? []))) };
}

/** A bar that straddles two of ours is shared between them, in whole numbers so that no request appears twice. */
function align({ bars, time: theirTime, lead }: NodeBars, time: number): Bars {
  const { step } = bars;
  const [ourStart = 0] = timesOf(bars, time);
  const moves = timesOf(bars, theirTime).map((theirStart) => {
    const start = theirStart - lead - ourStart;
    const [to, length] = [Math.floor(start / step), Math.min(step, theirTime - theirStart)];
    const overhang = start + length - (to + 1) * step;
    return { to, shareOfNext: overhang > 0 ? overhang / length : 0 };
  });
  const columns = bars.columns.map((column) => {
    const moved = column.map(() => 0);
    const add = (bar: number, amount: number): void => {
      if (bar >= 0 && bar < moved.length) moved[bar] = (moved[bar] ?? 0) + amount;
    };
    for (const [bar, { to, shareOfNext }] of moves.entries()) {
      const amount = column[bar] ?? 0;
      const next = Math.round(amount * shareOfNext);
      add(to, amount - next);
      add(to + 1, next);
    }
    return moved;
  });
  return { step, columns };
}
