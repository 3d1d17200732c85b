// Loaded only by pages that have a Chart. Keeps each drawing in step with its data, its width and the theme.
import uPlot from 'uplot';
import { plotOf } from './chart-options.ts';

const charts = new Map<HTMLElement, { plot: uPlot; source: string }>();

/** The table holds the names, so a change in it counts as much as one in the numbers. */
const sourceOf = (host: HTMLElement): string => `${host.dataset.ctkChart}${host.nextElementSibling?.textContent}`;

function draw(host: HTMLElement): void {
  charts.get(host)?.plot.destroy();
  charts.delete(host);
  if (!host.isConnected) {
    sizes.unobserve(host);
    return;
  }
  const { options, data } = plotOf(host);
  // Holds the space while there is no drawing, so that the page does not jump.
  host.style.height = `${options.height}px`;
  charts.set(host, { plot: new uPlot(options, data, host), source: sourceOf(host) });
}

function drawAll(): void {
  for (const host of [...charts.keys()]) draw(host);
}

const sizes = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const plot = charts.get(target as HTMLElement)?.plot;
    const width = target.clientWidth;
    if (plot && width > 0 && width !== plot.width) plot.setSize({ width, height: plot.height });
  }
});

matchMedia('(prefers-color-scheme: dark)').addEventListener('change', drawAll);
new MutationObserver(drawAll).observe(document.documentElement, { attributeFilter: ['data-theme'] });

document.addEventListener('refreshed', () => {
  for (const [host, { source }] of [...charts]) if (!host.isConnected || source !== sourceOf(host)) draw(host);
});

export default async function start(host: HTMLElement): Promise<void> {
  // A chart that came in a fragment may be ahead of its style sheet, which has the colours.
  const href = host.parentElement?.dataset.ctkSheet;
  const link = [...document.querySelectorAll('link')].find((each) => each.getAttribute('href') === href);
  if (link && !link.sheet) {
    await new Promise((resolve) => {
      for (const name of ['load', 'error']) link.addEventListener(name, resolve);
    });
  }
  sizes.observe(host);
  draw(host);
}
