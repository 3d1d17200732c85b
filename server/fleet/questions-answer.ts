// A node's side of the questions.
import { LRUCache } from 'lru-cache';
import type { RecentRequest } from '../monitor/sampler.ts';
import type { Coordinator } from '../shared/coordinator.ts';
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

/** Far more than an admin asks while one question is valid. */
const MAX_REMEMBERED = 10_000;
/** Redis drops a listener that too much waits for, and every node answers at once. */
const MAX_SAMPLE_LENGTH = 500_000;

export type Answerers = {
  [Name in keyof Questions]: (...args: Parameters<Questions[Name]>) => Promise<ReturnType<Questions[Name]>>;
};

export function answerersOf(coordinator: Coordinator, countWorkers: () => number): Answerers {
  return {
    measure: async (query) => ({ ...(await coordinator.measure(query)), workerCount: countWorkers() }),
    siteSums: async (period, nicks) => coordinator.siteSums(period, nicks),
    requests: async () => newestThatFit(await coordinator.recentRequests()),
    certificates: () => coordinator.call('certificates', 'overview'),
    retry: (id) => coordinator.call('certificates', 'retry', id),
  };
}

/** Answers the questions to the node of this name, each once. Resolves to a function that stops. */
export function answerQuestions(link: FleetLink, node: string, answerers: Answerers): Promise<() => void> {
  const channel = questionsTo(link, node);
  const heard = new LRUCache<string, true>({ max: MAX_REMEMBERED });
  return link.redis.subscribe(channel, (sealed) => {
    const question = link.open<Question>(channel, sealed);
    if (!question || heard.has(question.id)) return;
    heard.set(question.id, true);
    // It fails only with Redis, and then the asker has been told so too.
    answer(link, question, answerers).catch(() => {});
  });
}

async function answer(link: FleetLink, question: Question, answerers: Answerers): Promise<void> {
  const channel = repliesTo(link, question.id);
  const send = (reply: Reply) => link.redis.send('PUBLISH', channel, link.seal(channel, reply));
  const { now, lead } = await readClock(link);
  if (!(now < question.expiresAt)) return;
  await send({ type: 'heard', lead });
  await send(await replyTo(question, answerers));
}

async function replyTo({ version, name, args }: Question, answerers: Answerers): Promise<Reply> {
  if (version !== QUESTIONS_VERSION || !Object.hasOwn(answerers, name)) {
    return { type: 'failure', reason: 'its version does not know the question' };
  }
  try {
    return { type: 'answer', value: await Reflect.apply(answerers[name as keyof Answerers], undefined, args) };
  } catch (error) {
    return { type: 'failure', reason: error instanceof Error ? error.message : String(error) };
  }
}

function newestThatFit(requests: RecentRequest[]): RecentRequest[] {
  let length = 0;
  return requests.filter((request) => {
    length += JSON.stringify(request).length;
    return length <= MAX_SAMPLE_LENGTH;
  });
}
