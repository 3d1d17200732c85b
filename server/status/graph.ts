import { Bitmap, CHARACTER_WIDTH } from './bitmap.ts';
import type { Period } from './history.ts';

export interface Series {
  label: string;
  rates: readonly number[];
}

const PALETTE = ['ffffff', 'e2e5ea', '5d6775', '2459c9', 'e08a1e'];
const [GRID, TEXT, FIRST_SERIES] = [1, 2, 3];
const PLOT = { left: 64, top: 34, width: 500, height: 140 };
const GRID_LINES = 4;
const SPANS: Record<Period, string> = {
  '1h': '1 hour',
  '6h': '6 hours',
  '1d': '1 day',
  '1w': '1 week',
  '1m': '30 days',
};

/** A bar graph as a PNG, with the series stacked. */
export function drawGraph(title: string, period: Period, series: readonly Series[]): Promise<Buffer> {
  const { left, top, width, height } = PLOT;
  const [right, bottom] = [left + width, top + height];
  const bitmap = new Bitmap(right + 16, bottom + 26, PALETTE);
  const writeEndingAt = (x: number, y: number, text: string): void =>
    bitmap.write(x - text.length * CHARACTER_WIDTH, y, text, TEXT);
  const totals = (series[0]?.rates ?? []).map((_, bar) =>
    series.reduce((sum, { rates }) => sum + (rates[bar] ?? 0), 0),
  );
  const step = roundUp(Math.max(...totals) / GRID_LINES);

  for (let line = 0; line <= GRID_LINES; line++) {
    const y = bottom - (height * line) / GRID_LINES;
    bitmap.fill(left, y, width, 1, GRID);
    writeEndingAt(left - 4, y - 5, abbreviate(step * line));
  }
  const barWidth = width / totals.length;
  for (const bar of totals.keys()) {
    let base = bottom;
    for (const [index, { rates }] of series.entries()) {
      // Any traffic at all shows.
      const barHeight = Math.ceil(((rates[bar] ?? 0) / (step * GRID_LINES)) * height);
      base -= barHeight;
      bitmap.fill(left + bar * barWidth, base, barWidth - 1, barHeight, FIRST_SERIES + index);
    }
  }

  bitmap.write(left, 12, title, TEXT);
  let legendEnd = right;
  for (const [index, { label }] of series.length > 1 ? series.entries() : []) {
    writeEndingAt(legendEnd, 12, label);
    legendEnd -= label.length * CHARACTER_WIDTH + 28;
    bitmap.fill(legendEnd + 14, 12, 10, 10, FIRST_SERIES + index);
  }
  bitmap.write(left, bottom + 8, `${SPANS[period]} ago`, TEXT);
  writeEndingAt(right, bottom + 8, 'now');
  return bitmap.toPng();
}

/** The next of 1, 2, 5, 10, 20, … up or down the scale, and no less than a thousandth. */
function roundUp(value: number): number {
  const magnitude = 10 ** Math.floor(Math.log10(Math.max(value, 0.001)));
  return magnitude * ([1, 2, 5].find((factor) => magnitude * factor >= value) ?? 10);
}

function abbreviate(value: number): string {
  const thousands = Math.min(Math.floor(Math.log10(Math.max(value, 1)) / 3), 4);
  return `${Number((value / 1000 ** thousands).toPrecision(3))}${['', 'K', 'M', 'G', 'T'][thousands]}`;
}
