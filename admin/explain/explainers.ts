import { type Config, ConfigError } from '../../ctk/index.ts';
import { createExplainer, type Explainer, liveConfig } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';

/** The two configurations that a request can be put to. One that is wrong is its error. */
export interface Explainers {
  /** Without a running server, `live` is the saved file. */
  isRunning: boolean;
  live: Explainer | ConfigError;
  /** The same object as `live` if their settings are the same. */
  draft: Explainer | ConfigError;
}

/** Long enough for a session of questions, and short enough for a name that resolves anew to be noticed. */
const KEPT_MS = 300_000;

const compiled = new WeakMap<Draft, Map<string, { madeAt: number; explainer: Promise<Explainer | ConfigError> }>>();

/** Compiles a configuration only when its settings have changed. */
export async function explainersFor(draft: Draft): Promise<Explainers> {
  const running = await liveConfig(draft.file);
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
  return { isRunning: running !== undefined, live, draft: drafted };
}

function keepConfigError(error: unknown): ConfigError {
  if (error instanceof ConfigError) return error;
  throw error;
}
