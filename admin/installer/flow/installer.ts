// What a package's installer.ts says.
import type { Content, z } from '../../../ctk/index.ts';
import type { CommandEntry } from '../commands/exports.ts';
import type { Database } from '../common/database/types.ts';
import type { Prerequisite } from '../common/prerequisite.ts';
import type { AppConfiguration, AppTarget, MacroValues } from '../config/index.ts';
import type { Installation } from '../journal/installation.ts';

type Awaitable<T> = T | Promise<T>;
type AnyAnswers = Readonly<Record<string, unknown>>;

/** What a stage and `configure` are given. */
export interface InstallContext<Answers = AnyAnswers> {
  readonly installation: Installation;
  readonly appRoot: string;
  readonly dataRoot: string;
  readonly target: AppTarget;
  /** Undefined if the description lists no engine. */
  readonly database: Database | undefined;
  /** Those of every form so far. */
  readonly answers: Answers;
  /** The target's, the database's, the answers, and those that stages have added. */
  readonly macros: Readonly<Record<string, string>>;
  /** Aborted when the install is cancelled. */
  readonly signal: AbortSignal;
  /** Writes a line to the install log. */
  log(text: string): void;
}

/** The context once a stage's own form is answered. */
type Answered<Form extends z.ZodObject> = InstallContext<z.output<Form> & AnyAnswers>;

/** One step of an install. Its parts are all optional, and are used in this order. */
export interface InstallStage<Form extends z.ZodObject = z.ZodObject> {
  readonly title: string;
  /** Those that depend on earlier answers, such as the driver for the chosen database. */
  prerequisites?(context: InstallContext): Awaitable<readonly Prerequisite[]>;
  /** Text or widgets to show, above the form if there is one. */
  content?(context: InstallContext): Awaitable<Content>;
  /** What to ask. Its answers reach every later stage, as `answers` and as macros. */
  readonly form?: Form;
  /** What the form starts with. */
  values?(context: InstallContext): Awaitable<Partial<z.input<Form>>>;
  /** Widgets in place of the fields that `form` would give. It still checks them. */
  fields?(context: InstallContext): Awaitable<Content>;
  /** More macros, for this stage's commands and for all that follows. */
  macros?(context: Answered<Form>): Awaitable<MacroValues>;
  run?(context: Answered<Form>): unknown;
  readonly commands?: readonly CommandEntry[] | CommandsFor<Answered<Form>>;
}

/** Declared as a method, so that a stage with a form of its own still fits a list of stages. */
type CommandsFor<Context> = { make(context: Context): Awaitable<readonly CommandEntry[]> }['make'];

type AnswersOf<Stages> = Stages extends readonly [infer First, ...infer Rest]
  ? (First extends { readonly form?: infer Form extends z.ZodObject } ? z.output<Form> : unknown) & AnswersOf<Rest>
  : AnyAnswers;

export interface Installer<Stages extends readonly InstallStage[] = readonly InstallStage[]> {
  /** The install waits until all are met. */
  readonly prerequisites?: readonly Prerequisite[];
  readonly stages?: Stages;
  /** How the application is served, or a function that says so once the stages are done. */
  readonly configure: AppConfiguration | ((context: InstallContext<AnswersOf<Stages>>) => Awaitable<AppConfiguration>);
}

/**
 * The default export of a package's `installer.ts`.
 *
 * @example export default defineInstaller({ configure: staticFiles({ root: 'www' }) });
 */
export function defineInstaller<const Stages extends readonly InstallStage[] = []>(
  installer: Installer<Stages>,
): Installer<Stages> {
  return installer;
}

/**
 * Gives a stage's functions, and `configure`, the types of its answers.
 *
 * @example
 * defineStage({ title: 'Greeting', form: z.object({ name: z.string() }), run: ({ answers, log }) => log(answers.name) });
 */
export function defineStage<Form extends z.ZodObject = z.ZodObject>(stage: InstallStage<Form>): InstallStage<Form> {
  return stage;
}
