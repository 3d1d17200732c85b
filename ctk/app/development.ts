// The application's side of ctk-run, which starts it as a child process.
import type { Address } from './address.ts';
import type { RunOptions } from './app.ts';

export const RUNNER_PATH = '/_ctk-run';

/** Under ctk-run, names this start of the application. Exceptions are shown in the browser only while it is set. */
export const development: { build: string | undefined; origin?: string } = {
  build: process.env.CTK_RUN_BUILD,
  // Where ctk-run serves it.
  origin: process.env.CTK_RUN_ORIGIN,
};

export type ListenReport = { ctk: 'listening'; address: Address };

/** The script that reloads a page when the application has been started again. */
export function reloadScriptUrl(): string | undefined {
  return development.build && `${RUNNER_PATH}/reload.js?build=${encodeURIComponent(development.build)}`;
}

let hasRun = false;

/** Under ctk-run, the first `run` is the one behind the engine: it speaks SCGI, on the port of `-s` if one was given. */
export function adoptedByRunner(options: RunOptions): RunOptions {
  if (!process.env.CTK_RUN_BUILD || hasRun) return options;
  hasRun = true;
  const port = process.env.CTK_RUN_PORT;
  return { ...(port ? { port: Number(port) } : options), protocol: 'scgi' };
}

export function tellRunner(address: Address): void {
  if (process.env.CTK_RUN_BUILD) process.send?.({ ctk: 'listening', address } satisfies ListenReport);
}
