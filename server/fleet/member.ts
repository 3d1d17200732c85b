import { randomUUID } from 'node:crypto';
import { type Config, ConfigError } from '../../ctk/config/index.ts';
import { withPatience } from '../../redis/patience.ts';
import type { ReloadResult } from '../loader.ts';
import { announce } from '../logs/streams.ts';
import { oneAtATime } from '../one-at-a-time.ts';
import type { Membership, NodeEngine, NodeStatus } from '../process/membership.ts';
import { describeError } from '../system-error.ts';
import { VERSION } from '../version.ts';
import { Board } from './board.ts';
import { Follower } from './follower.ts';
import { FleetLink, type FleetOptions } from './link.ts';
import { NodeFolder } from './node-folder.ts';
import { errorProblem } from './outcomes.ts';
import { Overlay } from './overlay.ts';
import { Presence } from './presence.ts';
import { answerersOf } from './questions-answer.ts';
import { BEAT_MS } from './roster.ts';
import { Routine } from './routine.ts';
import { Stage } from './stage.ts';

export interface NodeOptions extends FleetOptions {
  name: string;
  /** Where it keeps its last good revision. */
  folder: string;
}

/** How long a start or a stop waits for Redis. */
const PATIENCE_SECONDS = 2;

/** What makes an engine a node: it follows the fleet's revisions, and tells the fleet of itself. */
export class Member implements Membership {
  readonly link: FleetLink;
  readonly #options: NodeOptions;
  readonly #readOwn: () => Config;
  readonly #run = randomUUID();
  readonly #inTurn = oneAtATime();
  readonly #steps = new Routine(
    () => this.#step(),
    () => Math.min(BEAT_MS, this.#parts?.follower.dueInMs ?? 0),
  );
  /** Apart from the steps, since a load may take longer than a node may be silent. */
  readonly #beats = new Routine(
    () => this.#beat(),
    () => BEAT_MS,
  );
  /** Apart from the heartbeats, since a stuck worker is slow to answer. */
  readonly #probes = new Routine(
    () => this.#probe(),
    () => BEAT_MS,
  );
  #parts: { engine: NodeEngine; stage: Stage; follower: Follower; presence: Presence } | undefined;
  #obstacles: string[] = [];
  #isDraining = false;

  constructor(options: NodeOptions, readOwn: () => Config) {
    this.#options = options;
    this.#readOwn = readOwn;
    this.link = new FleetLink(options);
    this.#announceBreaks();
  }

  #announceBreaks(): void {
    const { redis } = this.link;
    let wasAway = false;
    redis.on('down', (reason) => {
      wasAway = true;
      announce(`Redis at ${redis.address.name} is away: ${reason}.`);
    });
    redis.on('up', () => wasAway && announce(`Redis at ${redis.address.name} is back.`));
  }

  /** It fails only for the node's own file or folder. A revision that cannot be loaded may be mended by the next. */
  start(engine: NodeEngine): Promise<ReloadResult> {
    return this.#attempt(async () => {
      const [{ link }, { name }, run] = [this, this.#options, this.#run];
      const folder = new NodeFolder(this.#options.folder, link);
      const overlay = new Overlay(this.#readOwn());
      const formerRuns = folder.succeed(run);
      const stage = new Stage(engine, folder, overlay);
      const follower = new Follower(link, stage, engine);
      const answerers = answerersOf(engine.coordinator, () => engine.status().workers);
      this.#parts = { engine, stage, follower, presence: new Presence({ link, name, run, formerRuns, answerers }) };
      await follower.start(link.redis.tried, PATIENCE_SECONDS);

      link.redis.on('up', () => void this.#steps.runNow().then(this.#beats.runNow));
      // A rollout begins with a roll call, which the heartbeat answers.
      void new Board(link).onNews(() => void Promise.all([this.#steps.runNow(), this.#beats.runNow()]));
      void this.#steps.runNow();
      // Whoever is told that the node has started may look for it in the fleet.
      await withPatience(this.#probes.runNow().then(this.#beats.runNow), PATIENCE_SECONDS).catch(() => {});
      return { ok: true, problems: [] };
    });
  }

  async reload(): Promise<ReloadResult> {
    const result = await this.#attempt(async () => {
      if (!this.#parts) throw new Error('The node has not started.');
      return this.#parts.follower.reload(new Overlay(this.#readOwn()));
    });
    void this.#steps.runNow();
    return result;
  }

  #attempt(task: () => Promise<ReloadResult>): Promise<ReloadResult> {
    return this.#inTurn(task).catch((error) => ({
      ok: false,
      problems: error instanceof ConfigError ? [...error.problems] : [errorProblem(describeError(error))],
    }));
  }

  async #step(): Promise<void> {
    const { follower } = this.#parts ?? {};
    const before = JSON.stringify(follower?.standing);
    await this.#inTurn(() => follower?.step()).catch((error) => announce(`The fleet cannot be followed: ${error}`));
    if (JSON.stringify(follower?.standing) !== before) void this.#beats.runNow();
  }

  async #probe(): Promise<void> {
    const { engine, stage } = this.#parts ?? {};
    this.#obstacles = engine && stage?.served ? await engine.obstacles() : [];
  }

  async #beat(): Promise<void> {
    if (!this.#parts) return;
    const { engine, follower, presence } = this.#parts;
    await presence.beat({
      ...follower.standing,
      run: this.#run,
      version: VERSION,
      isDraining: this.#isDraining,
      uptimeMs: Math.round(performance.now()),
      addresses: engine.status().addresses,
      obstacles: this.#obstacles,
    });
  }

  status(): NodeStatus {
    const { stage, presence } = this.#parts ?? {};
    const { address, fault } = this.link.redis;
    return {
      name: presence?.name ?? this.#options.name,
      redis: address.name,
      fault,
      revision: stage?.served?.number,
      refusal: stage?.refusal,
      ownKeys: stage?.overlay.size ?? 0,
    };
  }

  drain(): void {
    this.#isDraining = true;
    void this.#beats.runNow();
  }

  async leave(): Promise<void> {
    void this.#steps.stop();
    void this.#probes.stop();
    const signOff = async (): Promise<void> => {
      // The last heartbeat must say that it drains, which is how a stop is told from a death.
      await this.#beats.runNow();
      await this.#beats.stop();
      await this.#parts?.presence.leave();
    };
    await withPatience(signOff(), PATIENCE_SECONDS).catch(() => {});
  }
}
