// Choosing a content coding: RFC 9110, section 12.5.3.
import { LRUCache } from 'lru-cache';
import type { Exchange, HeaderList } from '../http/exchange.ts';
import { itemsOf, valuesOf, without } from '../http/headers.ts';

export const CODINGS = ['br', 'gzip', 'deflate'] as const;
export type Coding = (typeof CODINGS)[number];

/** A coding that the server can send. */
export interface Offer {
  readonly coding: Coding;
  readonly skipsOldExplorer?: boolean;
}

export interface Encoder extends Offer {
  readonly level: number | undefined;
}

const OLD_EXPLORER = /\bMSIE [1-6]\./;

/** The encoder that the client values most. Among equals it is Brotli, or else the one that it names first. */
export function chooseEncoder<T extends Offer>(exchange: Exchange, encoders: readonly T[]): T | undefined {
  const weights = weightsIn(exchange.header('accept-encoding') ?? '');
  const usable = encoders.filter(
    ({ skipsOldExplorer }) => !(skipsOldExplorer && OLD_EXPLORER.test(exchange.header('user-agent') ?? '')),
  );
  let best: T | undefined;
  let bestWeight = 0;
  for (const [name, weight] of weights) {
    const encoder = usable.find(({ coding }) => (name === '*' ? !weights.has(coding) : name === coding));
    if (!encoder || weight === 0) continue;
    if (weight > bestWeight || (weight === bestWeight && encoder.coding === 'br'))
      [best, bestWeight] = [encoder, weight];
  }
  return bestWeight >= (weights.get('identity') ?? 0) ? best : undefined;
}

/** Tells caches that the response was chosen by its coding. */
export function withVary(headers: HeaderList): HeaderList {
  if (itemsOf(headers, 'vary').some((name) => name === '*' || name === 'accept-encoding')) return headers;
  return [...without(headers, 'vary'), ['Vary', [...valuesOf(headers, 'vary'), 'Accept-Encoding'].join(', ')]];
}

/** Clients send only a few different headers. */
const parsed = new LRUCache<string, ReadonlyMap<string, number>>({ max: 100 });
const LONGEST_KEPT = 100;

function weightsIn(header: string): ReadonlyMap<string, number> {
  const known = parsed.get(header);
  if (known) return known;
  const weights = parseWeights(header);
  if (header.length <= LONGEST_KEPT) parsed.set(header, weights);
  return weights;
}

/** A weight that cannot be read counts as a refusal, since every client can take a plain body. */
function parseWeights(header: string): Map<string, number> {
  const weights = new Map<string, number>();
  for (const item of header.toLowerCase().split(',')) {
    const [name = '', parameter = 'q=1'] = item.split(';', 2).map((part) => part.trim());
    const weight = /^q=([01](?:\.\d*)?)$/.exec(parameter)?.[1];
    weights.set(name === 'x-gzip' ? 'gzip' : name, Number(weight ?? 0));
  }
  return weights;
}
