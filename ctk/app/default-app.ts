import type { Address } from './address.ts';
import { type App, createApp, type FileOf, type Handler, type RouteOptions, type RunOptions } from './app.ts';
import type { Guard } from './dispatch.ts';
import type { DataOf, Validation } from './validation.ts';

let app: App | undefined;

export function defaultApp(): App {
  app ??= createApp({ redis: process.env.CTK_REDIS_URL });
  return app;
}

/**
 * Adds a route to the default application.
 *
 * @example publish('^/user/(\\d+)$', ({ params: [id] }) => new Page().add(`User ${id}`));
 */
export function publish<const V extends Validation | undefined = undefined, MaxBytes extends number = never>(
  pattern: string | RegExp,
  handler: Handler<NoInfer<DataOf<V>>, NoInfer<FileOf<MaxBytes>>>,
  options?: RouteOptions<V, MaxBytes>,
): void {
  defaultApp().publish<V, MaxBytes>(pattern, handler, options);
}

export function unpublish(pattern: string | RegExp): void {
  defaultApp().unpublish(pattern);
}

/** Adds a check before every route of the default application. Example: `guard(({ request }) => request.secure)` */
export function guard(check: Guard): void {
  defaultApp().guard(check);
}

/** Serves the default application: by default SCGI on 127.0.0.1:8000. Example: `await run({ port: 8000 })` */
export function run(options?: RunOptions): Promise<Address> {
  return defaultApp().run(options);
}

export async function stop(): Promise<void> {
  await app?.stop();
}
