import type { ReloadResult } from '../loader.ts';
import { announce, printProblems } from '../logs/streams.ts';
import type { NodeEngine } from '../process/membership.ts';
import type { Trial } from './board.ts';
import { errorProblem } from './outcomes.ts';
import { isNewer, type Revision } from './revision.ts';
import type { Verdict } from './roster.ts';
import type { Stage } from './stage.ts';

const OBSTACLES: Record<string, string> = {
  site_out_of_service: 'a virtual server is out of service',
  sources_down: 'the sources that its readiness check needs are down',
  no_workers: 'no worker answers',
};

/** A watch goes on for up to this long while a source's health check has come to no verdict. */
const MAX_OVERTIME_MS = 60_000;
const LOOK_MS = 200;

/** One node's part in one rollout. */
export class NodeTrial {
  readonly revision: Revision;
  verdict: Verdict;
  readonly #stage: Stage;
  readonly #engine: NodeEngine;
  #trial: Trial;
  #heardAt = performance.now();
  /** What was so before the swap, and so is not the revision's doing. */
  #before = { obstacles: [] as string[], deaths: 0 };
  #watchEndsAt = 0;

  constructor(trial: Trial, revision: Revision, stage: Stage, engine: NodeEngine) {
    this.#trial = trial;
    this.revision = revision;
    this.#stage = stage;
    this.#engine = engine;
    this.verdict = { trial: trial.id, stage: 'checking', problems: [] };
  }

  /** Whether the node should be serving the revision. One that fails goes back without being told. */
  get isOn(): boolean {
    return this.verdict.stage === 'swapped' || this.verdict.stage === 'healthy';
  }

  get hasLapsed(): boolean {
    return performance.now() - this.#heardAt > this.#trial.leaseMs;
  }

  /** The milliseconds until it has something to do by itself. */
  get dueInMs(): number {
    return this.verdict.stage === 'swapped' ? Math.max(LOOK_MS, this.#watchEndsAt - performance.now()) : Infinity;
  }

  /** False if this is not its trial, which is then over. */
  hear(trial: Trial | undefined): boolean {
    if (trial?.id !== this.#trial.id) return false;
    if (trial.pulse > this.#trial.pulse) [this.#trial, this.#heardAt] = [trial, performance.now()];
    return true;
  }

  async advance(ticket: string): Promise<void> {
    if (this.verdict.stage === 'checking') await this.#check();
    else if (this.verdict.stage === 'checked' && this.#trial.orders[ticket] === 'swap') await this.#swap();
    // The first node goes on being judged while the others swap.
    else if (this.isOn && (await this.#hasWatchEnded())) await this.#judgeHealth();
  }

  async #hasWatchEnded(): Promise<boolean> {
    const overtime = performance.now() - this.#watchEndsAt;
    return overtime >= 0 && (overtime > MAX_OVERTIME_MS || !(await this.#engine.awaitsVerdict()));
  }

  async #check(): Promise<void> {
    const outdated = errorProblem('The node knows of a later revision.', 'apply again.');
    const isNext = isNewer(this.revision, this.#stage.newest);
    this.#conclude(isNext ? await this.#stage.check(this.revision) : failed(outdated), 'checked', 'refused');
  }

  async #swap(): Promise<void> {
    const obstacles = this.#stage.served ? await this.#engine.obstacles() : [];
    this.#before = { obstacles, deaths: this.#engine.deaths() };
    this.#conclude(await this.#stage.serve(this.revision, 'strict'), 'swapped', 'failed');
    this.#watchEndsAt = performance.now() + this.#trial.watchMs;
    if (this.isOn) announce(`Trying revision ${this.revision.number}.`);
  }

  async #judgeHealth(): Promise<void> {
    const excused = ['draining', ...this.#before.obstacles];
    const added = (await this.#engine.obstacles()).filter((name) => !excused.includes(name));
    const reasons = added.map((name) => OBSTACLES[name] ?? name);
    if (this.#engine.deaths() > this.#before.deaths) reasons.push('a worker died');
    const problems = reasons.map((reason) => errorProblem(`The node was not ready after the change: ${reason}.`));
    this.#conclude({ ok: problems.length === 0, problems }, 'healthy', 'failed');
  }

  #conclude({ ok, problems }: ReloadResult, success: Verdict['stage'], failure: Verdict['stage']): void {
    // The swap finds again what the check found.
    const all = new Map([...problems, ...this.verdict.problems].map((each) => [`${each.key} ${each.reason}`, each]));
    this.verdict = { ...this.verdict, stage: ok ? success : failure, problems: [...all.values()] };
    if (ok) return;
    this.#stage.hurry();
    printProblems(problems);
    announce(`Revision ${this.revision.number} is refused.`);
  }
}

function failed(...problems: ReloadResult['problems']): ReloadResult {
  return { ok: false, problems };
}
