// What the supervisor can ask of every worker's engine.

import { purgeCache } from '../cache/purge.ts';
import { certificateAnswers } from '../certificates/answers.ts';
import type { Engine } from '../engine.ts';
import { healthAnswers } from '../health/answers.ts';
import { findAllObstacles } from '../process/readiness.ts';
import { activityOf } from './activity.ts';

const MAX_CONNECTIONS_LISTED = 1000;

const ANSWERS = {
  ...certificateAnswers,
  ...healthAnswers,

  figures: (engine: Engine) => activityOf(engine.runtime).takeFigures(engine.totals),

  worker(engine: Engine) {
    const { meter, requests } = activityOf(engine.runtime);
    return { ...meter.read(), connections: engine.connectionCount, requests };
  },

  connections(engine: Engine) {
    const all = engine.connections();
    const listed = all.slice(0, MAX_CONNECTIONS_LISTED).map((each) => ({ ...each, id: `${process.pid}-${each.id}` }));
    return { count: all.length, listed };
  },

  closeConnection(engine: Engine, id: string): boolean {
    const [pid, number] = id.split('-').map(Number);
    return pid === process.pid && engine.closeConnection(number ?? 0);
  },

  obstacles: (engine: Engine) => findAllObstacles(engine.runtime),

  drain(engine: Engine): boolean {
    activityOf(engine.runtime).isDraining = true;
    return true;
  },

  holdLogs(engine: Engine, isHeld: boolean): boolean {
    engine.runtime.logs.hold(isHeld);
    return isHeld;
  },

  upload: (engine: Engine, id: string) => activityOf(engine.runtime).upload(id) ?? null,

  purge: (engine: Engine, siteKey: string, path: string, query: string): boolean =>
    purgeCache(engine.runtime, siteKey, path, query),
};

type Answers = typeof ANSWERS;
export type Question = {
  [Name in keyof Answers]: [Name, ...(Parameters<Answers[Name]> extends [Engine, ...infer Rest] ? Rest : never)];
}[keyof Answers];
export type AnswerTo<Name extends keyof Answers> = ReturnType<Answers[Name]>;

/** Resolves to one answer for each worker that gave one. */
export type AskWorkers = <Asked extends Question>(...question: Asked) => Promise<Awaited<AnswerTo<Asked[0]>>[]>;

export function answerQuestion<Asked extends Question>(engine: Engine, [name, ...args]: Asked): AnswerTo<Asked[0]> {
  return Reflect.apply(ANSWERS[name], undefined, [engine, ...args]);
}
