// One install, from the operator's consent to the draft. It lives in the admin, so a page only ever looks at it.
import { type Content, ValidationError, type z } from '../../../ctk/index.ts';
import type { Draft } from '../../changes/draft.ts';
import type { Credentials } from '../common/database/types.ts';
import { footprintOf, removeFootprint } from '../config/index.ts';
import { PendingChanges } from '../installed/pending.ts';
import { removeUnused } from '../installed/removal.ts';
import type { Installation } from '../journal/installation.ts';

export interface Question {
  /** Above the form. It is called for each render. */
  content?(): Content | Promise<Content>;
  schema?: z.ZodType;
  values?: object;
  /** In place of those of the schema. */
  fields?(): Content | Promise<Content>;
  caption?: string;
  /** A `ValidationError` asks again. Any other error fails the install. */
  accept(data: never): unknown;
}

export interface Step {
  title: string;
  /** Gives nothing if there is nothing to ask. */
  ask?(): Question | undefined | Promise<Question | undefined>;
  /** Follows the answer. */
  work?(): Promise<void>;
  /** It changes nothing, so it can be answered again. */
  isRepeatable?: boolean;
}

const runsByDraft = new WeakMap<Draft, Map<string, Run>>();

export class Run {
  /** More are added once the installer is loaded. */
  readonly steps: Step[] = [];
  index = 0;
  /** Undefined while there is work going on. */
  question: Question | undefined;
  /** Counts the questions, so that a page left open cannot answer another than it shows. */
  serial = 0;
  /** How far the work has come, where that is known. */
  percent: number | null = null;
  /** For a rollback. They go no further than this process's memory. */
  credentials: Credentials = {};
  readonly #typed = new Map<Step, object>();
  #activity: Promise<unknown> = Promise.resolve();
  #rollingBack: Promise<void> | undefined;
  #isDrafted = false;

  constructor(
    readonly draft: Draft,
    readonly installation: Installation,
  ) {}

  static all(draft: Draft): Run[] {
    return [...(runsByDraft.get(draft)?.values() ?? [])];
  }

  static find(draft: Draft, id: string): Run | undefined {
    return runsByDraft.get(draft)?.get(id);
  }

  get isDrafted(): boolean {
    return this.#isDrafted;
  }

  get isEnding(): boolean {
    return this.installation.signal.aborted;
  }

  get canGoBack(): boolean {
    return this.question !== undefined && this.steps[this.index - 1]?.isRepeatable === true;
  }

  /** What the form starts with: after Back, what was typed. */
  get values(): object | undefined {
    const step = this.steps[this.index];
    return (step && this.#typed.get(step)) ?? this.question?.values;
  }

  /** Resolves when it has a question, or has ended. */
  async idle(): Promise<void> {
    await this.#activity;
    await this.#rollingBack;
  }

  start(): void {
    runsByDraft.set(this.draft, (runsByDraft.get(this.draft) ?? new Map()).set(this.installation.id, this));
    this.installation.signal.addEventListener('abort', () => void this.#rollBack());
    this.#inBackground(() => this.#advance());
  }

  /** The question that a page with this serial shows. */
  asked(serial: number): Question {
    if (this.question && serial === this.serial && !this.isEnding) return this.question;
    throw new ValidationError({ '': 'The install has moved on since this page was shown. Reload the page.' });
  }

  /** Resolves once the answer is taken. The work that follows goes on by itself. */
  async answer(serial: number, data: unknown, typed: object): Promise<void> {
    const [question, step] = [this.asked(serial), this.steps[this.index]];
    this.question = undefined;
    const accepting = (async () => question.accept(data as never))();
    this.#inBackground(async () => {
      try {
        await accepting;
      } catch (error) {
        if (!(error instanceof ValidationError)) throw error;
        this.question = question;
        return;
      }
      if (step?.isRepeatable) this.#typed.set(step, typed);
      await this.#finishStep();
      await this.#advance();
    });
    await accepting.catch((error) => {
      if (error instanceof ValidationError) throw error;
    });
  }

  back(serial: number): void {
    this.asked(serial);
    if (!this.canGoBack) throw new ValidationError({ '': 'The step before this one cannot be repeated.' });
    this.question = undefined;
    this.index--;
    this.#inBackground(() => this.#advance());
  }

  /** Stops the work, and undoes it. With a `reason`, the log is kept. It is too late once the draft has the install. */
  async cancel(reason?: string): Promise<void> {
    if (!this.#isDrafted) await this.#rollBack(reason);
  }

  async #advance(): Promise<void> {
    for (let step = this.steps[this.index]; step; step = this.steps[this.index]) {
      this.installation.signal.throwIfAborted();
      const question = await step.ask?.();
      if (question) {
        this.question = question;
        this.serial++;
        return;
      }
      await this.#finishStep();
    }
    this.#handOver();
  }

  async #finishStep(): Promise<void> {
    this.installation.signal.throwIfAborted();
    await this.steps[this.index]?.work?.();
    this.percent = null;
    this.index++;
  }

  #handOver(): void {
    const { draft, installation, credentials } = this;
    installation.signal.throwIfAborted();
    installation.setStatus('drafted');
    installation.log.log('Added to the draft.');
    this.#isDrafted = true;
    PendingChanges.of(draft).add({ installation, keepData: false, credentials });
    runsByDraft.get(draft)?.delete(installation.id);
  }

  #inBackground(task: () => Promise<void>): void {
    this.#activity = task().catch((error) => {
      const reason = error instanceof Error ? error.message : String(error);
      void this.#rollBack(`${this.steps[this.index]?.title ?? 'Finishing'}: ${reason}`);
    });
  }

  /** The first reason stands, so the error of a step that was cancelled is no failure. */
  #rollBack(failure?: string): Promise<void> {
    // Deferred, since aborting calls this again.
    this.#rollingBack ??= Promise.resolve().then(() => this.#undo(failure));
    this.installation.cancel();
    return this.#rollingBack;
  }

  async #undo(failure: string | undefined): Promise<void> {
    const { draft, installation, credentials } = this;
    // Work that is still going on could put back what is removed.
    await this.#activity;
    try {
      const footprint = footprintOf(installation);
      if (footprint) await draft.inTurn(() => removeFootprint(draft.config, footprint));
    } catch (error) {
      installation.log.log(`Not taken out of the draft: ${(error as Error).message}`);
    }
    await removeUnused(draft, installation, { credentials, failure });
    runsByDraft.get(draft)?.delete(installation.id);
  }
}
