// Turning measurements into a report.

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

export async function timed(task) {
  const start = performance.now();
  const result = await task();
  return { result, ms: performance.now() - start };
}

/** The results of running `task` one time after another. */
export async function repeat(times, task) {
  const results = [];
  for (let turn = 0; turn < times; turn++) results.push(await task(turn));
  return results;
}

export function rounded(value) {
  return value >= 100 ? Math.round(value).toLocaleString('en') : value.toFixed(value >= 10 ? 1 : 2);
}

/** A line of the report: a figure, and the least or the most that it should be. */
export function figure(name, value, unit, { least, most } = {}) {
  const isMissed = value < least || value > most;
  const target = least ? `at least ${least}` : most ? `at most ${most}` : '';
  return [name, `${rounded(value)} ${unit}`, target, isMissed ? 'missed' : ''];
}

export function markdownTable(heading, rows) {
  const widths = heading.map((_, column) => Math.max(...[heading, ...rows].map((row) => String(row[column]).length)));
  const line = (cells) => `| ${cells.map((cell, column) => String(cell).padEnd(widths[column])).join(' | ')} |`;
  return [line(heading), line(widths.map((width) => '-'.repeat(width))), ...rows.map(line)].join('\n');
}
