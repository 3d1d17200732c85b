// Turns a Chart's markup into what uPlot draws.
import uPlot from 'uplot';
import { all } from '../dom.ts';

/** What the Chart widget writes in `data-ctk-chart`. */
interface Drawing {
  type: 'line' | 'area' | 'bar';
  height: number;
  format?: Intl.NumberFormatOptions;
  language: string;
  timeZone: string;
  /** In milliseconds. Missing for a category axis. */
  times?: number[];
  values: (number | null)[][];
}

const MINUTE = 60_000;
const DAY = 86_400_000;
/** How much of its slot a group of bars fills. */
const BAR_GROUP = 0.72;
/** The pixels that a long category name gets at least. */
const NAME_WIDTH = 60;

const ruler = document.createElement('canvas').getContext('2d') as CanvasRenderingContext2D;

function widest(texts: readonly string[], font: string): number {
  ruler.font = font;
  return Math.max(0, ...texts.map((text) => ruler.measureText(text).width));
}

function shorten(text: string, width: number, font: string): string {
  if (widest([text], font) <= width) return text;
  const letters = [...text].slice(0, 80);
  while (letters.length > 1 && widest([`${letters.join('')}…`], font) > width) letters.pop();
  return `${letters.join('')}…`;
}

function timeAxis({ language, timeZone }: Drawing, slot: number): uPlot.Axis {
  const writer = (parts: Intl.DateTimeFormatOptions) =>
    new Intl.DateTimeFormat(language, { timeZone, ...parts }).format;
  const day = writer({ month: 'short', day: 'numeric' });
  const clock = writer({ timeStyle: 'medium', hourCycle: 'h23', numberingSystem: 'latn' });
  return {
    // Ticks are no finer than the data, so daily values get no hours.
    space: (_plot, _axis, min, max, width) => Math.max(80, (0.6 * width * slot) / (max - min)),
    values(_plot, ticks, _axis, _space, step) {
      if (step >= 365 * DAY) return ticks.map(writer({ year: 'numeric' }));
      if (step >= 28 * DAY) return ticks.map(writer({ year: 'numeric', month: 'short' }));
      if (step >= DAY) return ticks.map(day);
      const time = writer({ timeStyle: step < MINUTE ? 'medium' : 'short' });
      return ticks.map((tick) => (/[1-9]/.test(clock(tick)) ? time(tick) : day(tick)));
    },
  };
}

/** Names that would overlap are cut short, and then thinned out. */
function categoryAxis(names: readonly string[], font: string): uPlot.Axis {
  const wanted = Math.min(widest(names, font), NAME_WIDTH) + 8;
  const slotOf = (plot: uPlot): number => plot.bbox.width / uPlot.pxRatio / names.length;
  const strideOf = (plot: uPlot): number => Math.max(1, Math.ceil(wanted / slotOf(plot)));
  return {
    space: 1,
    splits: (plot) => [...names.keys()].filter((at) => at % strideOf(plot) === 0),
    values: (plot, ticks) => ticks.map((at) => shorten(names[at] ?? '', slotOf(plot) * strideOf(plot) - 8, font)),
  };
}

/** Shows the table's row for the point under the pointer. */
function tooltip(rows: readonly HTMLTableRowElement[], legend: readonly HTMLElement[]): uPlot.Plugin {
  const tip = Object.assign(document.createElement('div'), { className: 'ctk-chart-tip', hidden: true });
  const setCursor = ({ cursor: { idx, left = 0 }, over }: uPlot): void => {
    const [name, ...values] = [...(rows[idx ?? -1]?.cells ?? [])].map(({ textContent }) => textContent);
    tip.hidden = name === undefined;
    if (tip.hidden) return;
    const list = document.createElement('ul');
    for (const [at, entry] of legend.entries())
      (list.appendChild(entry.cloneNode(true)) as Element).append(`: ${values[at] || '–'}`);
    tip.replaceChildren(Object.assign(document.createElement('b'), { textContent: name }), list);
    const isLeft = left < over.clientWidth / 2;
    tip.style.left = isLeft ? `${left + 12}px` : '';
    tip.style.right = isLeft ? '' : `${over.clientWidth - left + 12}px`;
  };
  return { hooks: { init: ({ over }) => over.append(tip), setCursor } };
}

/** The bars of one series, beside those of the others. */
function bars(xs: readonly number[], slot: number, index: number, count: number): uPlot.Series.PathBuilder | undefined {
  const width = (slot * BAR_GROUP) / count;
  const starts = xs.map((x) => x + (index - count / 2) * width);
  return uPlot.paths.bars?.({
    disp: { x0: { unit: 1, values: () => starts }, size: { unit: 1, values: () => [width * 0.92] } },
  });
}

export function plotOf(host: HTMLElement): { options: uPlot.Options; data: uPlot.AlignedData } {
  const drawing: Drawing = JSON.parse(host.dataset.ctkChart ?? '');
  const { type, height, times, values, timeZone } = drawing;
  const figure = host.parentElement as HTMLElement;
  const rows = all<HTMLTableRowElement>(figure, 'tbody > tr');
  const legend = all(figure, '.ctk-chart-legend > li');
  const { color, borderTopColor, fontFamily } = getComputedStyle(host);
  const font = `12px ${fontFamily}`;
  const numbers = new Intl.NumberFormat(drawing.language, drawing.format);

  const xs = times ?? [...rows.keys()];
  const gaps = xs
    .slice(1)
    .map((x, at) => x - (xs[at] ?? 0))
    .filter(Boolean);
  const slot = gaps.length > 0 ? Math.min(...gaps) : times ? DAY : 1;
  const margin = type === 'bar' || !times || gaps.length === 0 ? slot / 2 : 0;

  const series = values.map((own, index): uPlot.Series => {
    // A canvas cannot read variables or light-dark(), so the legend resolves them.
    const stroke = getComputedStyle(legend[index]?.firstElementChild ?? host).color;
    if (type === 'bar')
      return { fill: stroke, width: 0, points: { show: false }, paths: bars(xs, slot, index, values.length) };
    const fill = type === 'area' ? `color-mix(in srgb, ${stroke} 16%, transparent)` : undefined;
    // A value between two gaps has no line to show it.
    const alone = [...own.keys()].filter((at) => own[at] !== null && (own[at - 1] ?? own[at + 1] ?? null) === null);
    return {
      stroke,
      fill,
      width: 2,
      points: { fill: stroke, filter: (_plot, _series, show) => (show ? null : alone) },
    };
  });

  const axis: uPlot.Axis = { stroke: color, font, ticks: { show: false }, grid: { stroke: borderTopColor, width: 1 } };
  const names = rows.map(({ cells }) => cells[0]?.textContent ?? '');
  // Filled shapes are read by their size, so their axis takes in zero.
  const fromZero: uPlot.Range.Function = (_plot, min, max) =>
    uPlot.rangeNum(Math.min(min, 0), Math.max(max, 0), 0.1, true);
  const options: uPlot.Options = {
    width: host.clientWidth || 300,
    height,
    ms: 1,
    tzDate: (time) => uPlot.tzDate(new Date(time), timeZone),
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false }, ...(type === 'bar' && { points: { show: false } }) },
    scales: {
      x: { time: Boolean(times), range: [(xs[0] ?? 0) - margin, (xs.at(-1) ?? 0) + margin] },
      y: type === 'line' ? {} : { range: fromZero },
    },
    axes: [
      { ...axis, size: 30, grid: { show: false }, ...(times ? timeAxis(drawing, slot) : categoryAxis(names, font)) },
      {
        ...axis,
        size: (_plot, labels) => Math.ceil(widest(labels ?? [], font)) + 12,
        values: (_plot, ticks) => ticks.map((tick) => numbers.format(tick)),
      },
    ],
    series: [{}, ...series],
    plugins: [tooltip(rows, legend)],
  };
  return { options, data: [xs, ...values] };
}
