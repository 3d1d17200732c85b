import { builtAsset } from '../../app/assets.ts';
import { currentScope } from '../../app/scope.ts';
import { currentLanguage } from '../../i18n/languages.ts';
import { _ } from '../../i18n/translate.ts';
import type { Props } from '../attributes.ts';
import { type Html, html } from '../html.ts';
import { Widget } from '../widget.ts';

/** As many as there are colours. */
const MAX_SERIES = 8;
/** Each point is also a row of the table. */
const MAX_POINTS = 5000;
const TYPES = ['line', 'area', 'bar'] as const;

export interface ChartSeries {
  name: string;
  /** One for each `x`. `null` leaves a gap. */
  values: readonly (number | null)[];
}

interface Options {
  /** Shown above the chart. */
  label: string;
  type?: (typeof TYPES)[number];
  /** Dates, in any order, make a time axis, and strings a category axis. */
  x: readonly Date[] | readonly string[];
  /** Heads the first column of the table. */
  xLabel?: string;
  series: readonly ChartSeries[];
  /** In pixels. */
  height?: number;
  /** How values are written, as in `{ style: 'percent' }`. */
  format?: Intl.NumberFormatOptions;
  /** The zone that times are shown in, as in `'Europe/Madrid'`. By default UTC. */
  timeZone?: string;
}

export interface ChartProps extends Props, Options {}

/**
 * A line, area or bar chart, with its data in a table under it. Inside a Refreshable, it redraws on each refresh.
 *
 * @example new Chart({ label: 'Sales', type: 'bar', x: ['Q1', 'Q2'], series: [{ name: '2026', values: [12, 17] }] })
 */
export class Chart extends Widget {
  readonly #options: Options & Required<Pick<Options, 'type' | 'height' | 'timeZone'>>;

  constructor({
    label,
    type = 'line',
    x,
    xLabel,
    series,
    height = 260,
    format,
    timeZone = 'UTC',
    ...props
  }: ChartProps) {
    super(props);
    this.#options = { label, type, x, xLabel, series, height, format, timeZone };
    const problem = problemWith(this.#options);
    if (problem) throw new RangeError(`The Chart "${label}" ${problem}.`);
  }

  override render(): Html {
    const { label, type, xLabel, height, format, timeZone } = this.#options;
    const { x, series } = inOrder(this.#options);
    const caption = html`<figcaption>${label}</figcaption>`;
    const sheet = builtAsset('chart.css');
    currentScope()?.rendering.styles.add(sheet);
    const own = { class: 'ctk-chart', 'data-ctk-sheet': sheet.url };
    if (x.length === 0 || series.length === 0) {
      return html`<figure${this.attributes(own)}>${caption}<p class="ctk-data-empty">${_('There is no data yet.')}</p></figure>`;
    }

    const language = currentLanguage();
    const numbers = new Intl.NumberFormat(language, format);
    const times = isTime(x) ? x.map(Number) : undefined;
    const rows = (isTime(x) ? writeTimes(x, timeZone) : x).map((name, at) => {
      const cells = series.map(
        ({ values }) => html`<td>${values[at] === null ? '' : numbers.format(values[at] ?? 0)}</td>`,
      );
      return html`<tr><th scope="row">${name}</th>${cells}</tr>`;
    });
    // The script takes its texts from the table.
    const drawing = { type, height, format, language, timeZone, times, values: series.map(({ values }) => values) };
    return html`<figure${this.attributes(own)}>${caption}
      <ul class="ctk-chart-legend" aria-hidden="true">${series.map(({ name }) => html`<li><i></i>${name}</li>`)}</ul>
      <div id="${this.id}--plot" class="ctk-chart-plot" role="img" aria-label="${_('Chart of {label}. Its data follows as a table.', { label })}"
        data-ctk-module="${builtAsset('chart.js').url}" data-ctk-chart="${JSON.stringify(drawing)}" hx-morph-skip-children></div>
      <details id="${this.id}--data"><summary>${_('Show the data')}</summary>
        <div role="group" tabindex="0" aria-label="${label}"><table class="ctk-table" aria-label="${label}">
          <thead><tr><th scope="col">${xLabel ?? (times ? _('Time') : _('Category'))}</th>${series.map(({ name }) => html`<th scope="col">${name}</th>`)}</tr></thead>
          <tbody>${rows}</tbody></table></div></details></figure>`;
  }
}

function isTime(x: Options['x']): x is readonly Date[] {
  return x[0] instanceof Date;
}

function problemWith({ type = 'line', x, series, height = 0 }: Options): string | undefined {
  if (!TYPES.includes(type)) return `has the type "${type}". Choose one of: ${TYPES.join(', ')}`;
  if (!(height >= 80 && height <= 2000)) return 'needs a height from 80 to 2000 pixels';
  if (series.length > MAX_SERIES) return `has ${series.length} series, and can show ${MAX_SERIES}`;
  if (x.length > MAX_POINTS) return `has ${x.length} points, and can show ${MAX_POINTS}`;
  const fits = (each: unknown): boolean =>
    isTime(x) ? each instanceof Date && !Number.isNaN(+each) : typeof each === 'string';
  if (!x.every(fits)) return 'needs an x of only valid dates, or of only strings';
  for (const { name, values } of series) {
    if (values.length !== x.length) return `has ${x.length} points, but ${values.length} values in "${name}"`;
    if (values.some((value) => value !== null && typeof value !== 'number'))
      return `has a value in "${name}" that is neither a number nor null`;
  }
  return undefined;
}

/** Times ascend, as the drawing needs, and what cannot be drawn, such as the result of 0 / 0, is a gap. */
function inOrder({ x, series }: Options): Pick<Options, 'x' | 'series'> {
  const order = [...x.keys()];
  if (isTime(x)) order.sort((a, b) => Number(x[a]) - Number(x[b]));
  return {
    x: order.map((at) => x[at]) as Options['x'],
    series: series.map(({ name, values }) => ({
      name,
      values: order.map((at) => (Number.isFinite(values[at]) ? (values[at] as number) : null)),
    })),
  };
}

/** Leaves out the seconds, or the time of day, if no date has any. */
function writeTimes(dates: readonly Date[], timeZone: string): string[] {
  const clock = new Intl.DateTimeFormat('en-GB', { timeZone, timeStyle: 'medium' });
  const clocks = dates.map((date) => clock.format(date));
  const isDaily = clocks.every((time) => time === '00:00:00');
  const timeStyle = isDaily ? undefined : clocks.every((time) => time.endsWith(':00')) ? 'short' : 'medium';
  const writer = new Intl.DateTimeFormat(currentLanguage(), { timeZone, dateStyle: 'medium', timeStyle });
  return dates.map((date) => writer.format(date));
}
