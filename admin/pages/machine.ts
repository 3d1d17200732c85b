import os from 'node:os';
import { type Content, html, Refreshable } from '../../ctk/index.ts';

const SHORTEST_SAMPLE_MS = 1000;

/** How busy this machine is, measured anew every few seconds. */
export function machineMeters(): Content {
  const region = new Refreshable({ id: 'machine', every: 2, class: 'meters' });
  return region.register(() => {
    const busy = processorShare();
    const [total, used] = [os.totalmem(), os.totalmem() - os.freemem()];
    return [
      meter('Processor', busy, `${Math.round(100 * busy)}% of ${os.cpus().length} cores`),
      meter('Memory', used / total, `${gigabytes(used)} of ${gigabytes(total)} GB`),
    ];
  });
}

function meter(label: string, share: number, text: string): Content {
  return html`<label><span>${label}</span><span>${text}</span><meter value="${share.toFixed(2)}"></meter></label>`;
}

function gigabytes(bytes: number): string {
  return (bytes / 2 ** 30).toFixed(1);
}

function ticks(): { idle: number; all: number } {
  const sum = { idle: 0, all: 0 };
  for (const { times } of os.cpus()) {
    sum.idle += times.idle;
    sum.all += times.user + times.nice + times.sys + times.irq + times.idle;
  }
  return sum;
}

let sample = { ...ticks(), time: 0, share: 0 };

/** The share of the time since the last sample in which the processors were busy. */
function processorShare(): number {
  if (Date.now() - sample.time < SHORTEST_SAMPLE_MS) return sample.share;
  const { idle, all } = ticks();
  const share = all > sample.all ? 1 - (idle - sample.idle) / (all - sample.all) : 0;
  sample = { idle, all, time: Date.now(), share };
  return share;
}
