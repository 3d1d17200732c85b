import { isUtf8 } from 'node:buffer';
import { setImmediate as yieldTurn } from 'node:timers/promises';
import { type Explainer, QuestionError, type RecentRequest } from '../../server/index.ts';
import { type Fields, toQuestion } from './form.ts';
import { type Difference, differenceOf, type Shift, statusOf } from './outcomes.ts';

const LONGEST_REPLAY_MS = 3000;
const ORDER: readonly Shift[] = ['opened', 'closed', 'changed'];

export interface Affected extends Difference {
  fields: Fields;
}

export interface Replay {
  /** Those that the draft opens come first. */
  affected: Affected[];
  /** How many of the requests there was time for. */
  replayed: number;
}

/** Puts each request to both configurations. Requests for one address that change in the same way count as one. */
export async function replay(requests: readonly RecentRequest[], live: Explainer, draft: Explainer): Promise<Replay> {
  const affected = new Map<string, Affected>();
  const compare = async (fields: Fields): Promise<number | null> => {
    const question = toQuestion(fields);
    const before = await live.explain(question);
    const difference = differenceOf(before, await draft.explain(question));
    const identity = JSON.stringify([fields.method, fields.url?.split('?', 1), fields.user, difference]);
    if (difference && !affected.has(identity)) affected.set(identity, { ...difference, fields });
    return statusOf(before);
  };

  const deadline = performance.now() + LONGEST_REPLAY_MS;
  let replayed = 0;
  for (const request of requests) {
    if (performance.now() > deadline) break;
    const fields = fieldsOf(request);
    try {
      // Credentials that the server did not ask for are an application's, and would not pass a new login.
      const wasAsked = (await compare(fields)) === 401;
      if (wasAsked && request.hadCredentials && request.status !== 401) await compare({ ...fields, user: '*' });
      replayed++;
    } catch (error) {
      if (!(error instanceof QuestionError)) throw error;
    }
    await yieldTurn();
  }
  const rank = ({ shift }: Affected): number => ORDER.indexOf(shift);
  return { affected: [...affected.values()].sort((a, b) => rank(a) - rank(b)), replayed };
}

function fieldsOf({ method, url, client, local: { address, port }, headers }: RecentRequest): Fields {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${textOf(value)}`);
  return {
    method,
    url: textOf(url).replaceAll('#', '%23'),
    client,
    local: `${address.includes(':') ? `[${address}]` : address}:${port}`,
    headers: lines.join('\n'),
  };
}

/** A request holds one character for each byte. */
function textOf(wire: string): string {
  const bytes = Buffer.from(wire, 'latin1');
  if (isUtf8(bytes)) return bytes.toString();
  return wire.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
}
