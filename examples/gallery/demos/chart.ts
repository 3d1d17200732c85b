import { Button, Chart, Refreshable } from 'ctk-run';

export const about = 'Lines, areas and bars that follow the theme and the width, with their data in a table.';

const days = Array.from({ length: 30 }, (_, at) => new Date(Date.UTC(2026, 5, at + 1)));
const sample = (level: number) => days.map((_, at) => Math.round(level * (1 + at / 30 + Math.random() / 3)));

export default () => {
  const traffic = new Refreshable({ id: 'traffic' }).register(
    () =>
      new Chart({
        label: 'Requests per day',
        type: 'area',
        x: days,
        series: [
          { name: 'Pages', values: sample(900) },
          { name: 'API', values: sample(400) },
        ],
      }),
  );
  const sales = new Chart({
    label: 'Sales by quarter',
    type: 'bar',
    x: ['Q1', 'Q2', 'Q3', 'Q4'],
    format: { style: 'currency', currency: 'EUR', notation: 'compact' },
    series: [
      { name: '2025', values: [42_000, 51_000, 47_000, 68_000] },
      { name: '2026', values: [49_000, 63_000, 58_000, null] },
    ],
  });
  return [sales, traffic, new Button('New sample').bind('click', traffic.jsToRefresh())];
};
