import { createHash } from 'node:crypto';
import type { Source } from '../gateway/source.ts';
import { type Account, accountOf } from './command.ts';

/** Names a source as one configuration has it. It stays the same across a reload unless the process must change. */
export function revisionOf({ id, endpoint, command }: Source, server: Account): string {
  const process = command && { ...command, ...accountOf(command, server), startSeconds: undefined };
  return createHash('sha256')
    .update(JSON.stringify([id, endpoint, process]))
    .digest('base64url');
}
