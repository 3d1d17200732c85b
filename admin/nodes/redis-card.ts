import { type Content, html } from '../../ctk/index.ts';
import type { RedisReport } from '../../server/index.ts';
import { formatBytes, formatDuration, formatLatency } from '../monitor/amounts.ts';
import { badge } from '../pages/parts.ts';
import { type Fact, factList, warningList } from './facts.ts';

const NEARLY_FULL = 0.9;

export function redisCard(redis: RedisReport): Content {
  const { address, prefix, isEncrypted, fault, details } = redis;
  const facts: Fact[] = [['Address', address, `${isEncrypted ? 'With' : 'Without'} TLS; prefix ${prefix}`]];
  if (details) {
    const { version, uptimeSeconds, roundTripMs, memory, memoryLimit } = details;
    facts.push(
      ['Round trip', formatLatency(roundTripMs), 'From the admin'],
      ['Memory', formatBytes(memory), memoryLimit > 0 ? `Of ${formatBytes(memoryLimit)}` : 'No limit'],
      ['Version', version, `Up for ${formatDuration(uptimeSeconds)}`],
    );
  }
  return html`<section class="card node" id="redis">
    <header><h2>Redis ${fault ? badge('Away', 'error') : badge('Connected', 'success')}</h2></header>
    ${factList(facts)}${warningList(warningsOf(redis))}</section>`;
}

function warningsOf({ fault, details }: RedisReport): string[] {
  if (fault) return [`The admin cannot reach it: ${fault}. No change can be applied until it is back.`];
  if (!details) return [];
  const { evicts, isReplica, cannotSave, memory, memoryLimit } = details;
  return [
    isReplica && 'It is a replica. Give the fleet the address of the primary.',
    cannotSave && 'It failed to write to its disk, and may refuse writes until that is mended.',
    evicts &&
      'When it is full it deletes keys, which may be locks or certificates. Set maxmemory-policy to noeviction.',
    memoryLimit > 0 && memory > NEARLY_FULL * memoryLimit && 'It has nearly reached its memory limit.',
  ].filter((text) => text !== false);
}
