import type { Config, Content, z } from '../../ctk/index.ts';
import type { Target } from './steps/target.ts';

/**
 * Where a wizard writes: to a new site, or to an existing one, as a new `directory`, for a `part` that is by default
 * all of it, or for the `whole` of it.
 */
export type Mode = 'site' | 'directory' | 'part' | 'whole';

export interface Wizard<Options extends z.ZodObject = z.ZodObject> {
  /** Its name in URLs. */
  readonly name: string;
  readonly title: string;
  readonly icon: string;
  readonly summary: string;
  /** The first is offered first. */
  readonly modes: readonly [Mode, ...Mode[]];
  readonly options: Options;
  /** What the form starts with, from the configuration and from this machine. */
  suggest?(config: Config): Values<Options>;
  /** Shown above the form. */
  status?(config: Config): Content;
  /** Why it cannot work for a fleet, whatever the answers. Shown there in place of the form. */
  readonly obstacleInFleet?: string;
  /** Refuses by throwing a `ValidationError`, which leaves the draft as it was. */
  write(target: Target, options: z.output<Options>): void | Promise<void>;
}

type Values<Options extends z.ZodObject> = Partial<z.input<Options>> & { directory?: string };

/**
 * @example
 * defineWizard({
 *   name: 'gone', title: 'Gone', icon: 'ban', summary: 'Answers 410.', modes: ['site', 'directory'], options: z.object({}),
 *   write: (target) => mount(target, { rest: refusal(410) }),
 * });
 */
export function defineWizard<Options extends z.ZodObject>(wizard: Wizard<Options>): Wizard<Options> {
  return wizard;
}

type Preset<Options extends z.ZodObject> = Pick<Wizard, 'name' | 'title' | 'summary'> &
  Partial<Pick<Wizard, 'modes'>> & { values: Values<Options> };

/** Another wizard under a name of its own, with some of its form filled in. */
export function preset<Options extends z.ZodObject>(
  base: Wizard<Options>,
  { values, ...own }: Preset<Options>,
): Wizard<Options> {
  return { ...base, ...own, suggest: (config) => ({ ...base.suggest?.(config), ...values }) };
}
