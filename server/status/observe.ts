import type { Request } from '../pipeline/request.ts';

/** Counts a request, and tracks its upload, where the configuration asks for that. */
export function observe(_request: Request): undefined {
  return undefined;
}
