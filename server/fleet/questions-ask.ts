// The admin's side of the questions.
import { randomUUID } from 'node:crypto';
import type { Fleet } from './fleet.ts';
import type { FleetLink } from './link.ts';
import {
  QUESTIONS_VERSION,
  type Question,
  type Questions,
  questionsTo,
  type Reply,
  readClock,
  repliesTo,
} from './questions.ts';

const HEARING_MS = 2000;
/** Longer than a node waits for a stuck worker. */
const ANSWER_MS = 8000;
const ABSENCES: Record<string, string> = { away: 'is away', stranger: 'has another key' };

/** A node that has no part in a result. */
export interface MissingNode {
  name: string;
  /** Follows the name in a sentence, as in "is away". */
  reason: string;
}

export interface NodeAnswer<Name extends keyof Questions> {
  name: string;
  /** The milliseconds by which its clock is ahead of this machine's. */
  lead: number;
  value: ReturnType<Questions[Name]>;
}

export interface Poll<Name extends keyof Questions> {
  answers: NodeAnswer<Name>[];
  missing: MissingNode[];
}

/** Asks every node that is not away, or `only` one. Rejects if Redis is away. */
export async function askFleet<Name extends keyof Questions>(
  fleet: Fleet,
  only: string | undefined,
  question: Name,
  ...args: Parameters<Questions[Name]>
): Promise<Poll<Name>> {
  const nodes = (await fleet.nodes()).filter(({ name }) => only === undefined || name === only);
  const present = nodes.filter(({ state }) => !ABSENCES[state]).map(({ name }) => name);
  const { answers, missing } = await askNodes(fleet.link, present, question, ...args);
  for (const { name, state } of nodes) if (ABSENCES[state]) missing.push({ name, reason: ABSENCES[state] });
  if (only !== undefined && nodes.length === 0) missing.push({ name: only, reason: 'is not in the fleet' });
  return { answers, missing };
}

/** Asks them all at once. The answers are in the order of the names. */
export async function askNodes<Name extends keyof Questions>(
  link: FleetLink,
  names: readonly string[],
  question: Name,
  ...args: Parameters<Questions[Name]>
): Promise<Poll<Name>> {
  const clock = await readClock(link);
  const asked = { version: QUESTIONS_VERSION, expiresAt: clock.now + ANSWER_MS, name: question, args };
  const outcomes = await Promise.all(names.map((name) => askNode(link, name, { ...asked, id: randomUUID() })));
  const poll: Poll<Name> = { answers: [], missing: [] };
  for (const outcome of outcomes) {
    if ('reason' in outcome) poll.missing.push(outcome);
    else poll.answers.push({ ...outcome, lead: outcome.lead - clock.lead } as NodeAnswer<Name>);
  }
  return poll;
}

type Outcome = MissingNode | { name: string; lead: number; value: unknown };

async function askNode(link: FleetLink, name: string, question: Question): Promise<Outcome> {
  const [questions, replies] = [questionsTo(link, name), repliesTo(link, question.id)];
  let settle: (outcome: Outcome) => void = () => {};
  const outcome = new Promise<Outcome>((resolve) => {
    settle = resolve;
  });
  let timer: NodeJS.Timeout | undefined;
  const giveUpAfter = (milliseconds: number): void => {
    clearTimeout(timer);
    // If it was this process that stood still, the reply is waiting, and is read before an immediate runs.
    const mine = setTimeout(() => {
      setImmediate(() => timer === mine && settle({ name, reason: 'did not answer in time' }));
    }, milliseconds);
    timer = mine;
  };
  let lead: number | undefined;
  const stopListening = await link.redis.subscribe(replies, (sealed) => {
    const reply = link.open<Reply>(replies, sealed);
    if (reply?.type === 'answer') settle({ name, lead: lead ?? 0, value: reply.value });
    else if (reply?.type === 'failure') settle({ name, reason: `could not answer (${reply.reason})` });
    else if (reply?.type === 'heard' && lead === undefined) {
      lead = reply.lead;
      giveUpAfter(ANSWER_MS);
    }
  });
  try {
    giveUpAfter(HEARING_MS);
    const listeners = await link.redis.send<number>('PUBLISH', questions, link.seal(questions, question));
    return listeners > 0 ? await outcome : { name, reason: 'is not connected to Redis' };
  } finally {
    clearTimeout(timer);
    stopListening();
  }
}
