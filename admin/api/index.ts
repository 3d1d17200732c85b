import type { App } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';

/** Published before the login guard, which leaves the paths of `isApiPath` to this file's own guard. */
export function publishApi(_app: App, _draft: Draft, _token: string | undefined): void {}

export function isApiPath(path: string): boolean {
  return path === '/api' || path.startsWith('/api/');
}
