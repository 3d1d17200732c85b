import { type Config, ConfigError } from '../../ctk/index.ts';
import { createExplainer, type Explainer, liveConfig } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { orError } from '../nodes/reach.ts';

/** The two configurations that a request can be put to. One that is wrong is its error. */
export interface Explainers {
  /** Why `live` is the saved file, if it is. */
  absence: string | undefined;
  live: Explainer | ConfigError;
  /** The same object as `live` if their settings are the same. */
  draft: Explainer | ConfigError;
}

/** Long enough for a session of questions, and short enough for a name that resolves anew to be noticed. */
const KEPT_MS = 300_000;

const compiled = new WeakMap<Draft, Map<string, { madeAt: number; explainer: Promise<Explainer | ConfigError> }>>();

/** Compiles a configuration only when its settings have changed. */
export async function explainersFor(draft: Draft): Promise<Explainers> {
  const { running, absence } = await whatIsLive(draft);
  const before = compiled.get(draft);
  const now: NonNullable<typeof before> = new Map();
  const explainerOf = (config: Config): Promise<Explainer | ConfigError> => {
    const settings = JSON.stringify([config.entries(), config.problems]);
    const kept = now.get(settings) ?? before?.get(settings);
    const isFresh = kept && Date.now() - kept.madeAt < KEPT_MS;
    const entry = isFresh ? kept : { madeAt: Date.now(), explainer: createExplainer(config).catch(keepConfigError) };
    now.set(settings, entry);
    return entry.explainer;
  };
  const both = Promise.all([explainerOf(running ?? draft.saved()), explainerOf(draft.config)]);
  compiled.set(draft, now);
  const [live, drafted] = await both;
  return { absence, live, draft: drafted };
}

async function whatIsLive({ file, fleet }: Draft): Promise<{ running?: Config; absence?: string }> {
  const running = await (fleet ? orError(liveConfig(fleet)) : liveConfig(file));
  if (running instanceof Error) return { absence: running.message };
  if (running) return { running };
  return { absence: fleet ? 'The fleet has no revision yet.' : 'The web server is not running.' };
}

function keepConfigError(error: unknown): ConfigError {
  if (error instanceof ConfigError) return error;
  throw error;
}
