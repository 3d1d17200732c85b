import { RedisAwayError } from '../../redis/connection.ts';
import type { Fleet } from './fleet.ts';
import { readClock } from './questions.ts';

/** How a fleet's Redis is. */
export interface RedisReport {
  /** Its URL, without secrets. */
  address: string;
  prefix: string;
  isEncrypted: boolean;
  /** Why it cannot be reached. */
  fault?: string;
  /** Its clock, in milliseconds since 1970. Absent while it is away. */
  time?: number;
  /** Absent while it is away, and if this user may not run INFO. */
  details?: {
    version: string;
    uptimeSeconds: number;
    roundTripMs: number;
    /** In bytes. A limit of 0 is none. */
    memory: number;
    memoryLimit: number;
    /** Whether it deletes keys when it reaches the limit. */
    evicts: boolean;
    isReplica: boolean;
    /** Whether its last attempt to write to disk failed, after which it may refuse writes. */
    cannotSave: boolean;
  };
}

/**
 * The state of a fleet's Redis. It never rejects.
 *
 * @example
 * const { address, fault } = await redisReport(fleet);
 */
export async function redisReport({ link }: Fleet): Promise<RedisReport> {
  const { redis } = link;
  const { name, prefix, tls } = redis.address;
  const report: RedisReport = { address: name, prefix, isEncrypted: tls !== undefined };
  await redis.tried;
  try {
    report.time = (await readClock(link)).now;
    const askedAt = performance.now();
    report.details = detailsOf(String(await redis.send('INFO')), performance.now() - askedAt);
  } catch (error) {
    if (error instanceof RedisAwayError) report.fault = redis.fault ?? 'the connection broke';
  }
  return report;
}

function detailsOf(info: string, roundTripMs: number): RedisReport['details'] {
  const fields = new Map([...info.matchAll(/^(\w+):(.*)$/gm)].map(([, name, value]) => [name, value]));
  const amount = (name: string): number => Number(fields.get(name)) || 0;
  return {
    version: fields.get('redis_version') ?? '',
    uptimeSeconds: amount('uptime_in_seconds'),
    roundTripMs,
    memory: amount('used_memory'),
    memoryLimit: amount('maxmemory'),
    evicts: amount('maxmemory') > 0 && fields.get('maxmemory_policy') !== 'noeviction',
    isReplica: fields.get('role') === 'slave',
    cannotSave: ['rdb_last_bgsave_status', 'aof_last_write_status'].some((name) => fields.get(name) === 'err'),
  };
}
