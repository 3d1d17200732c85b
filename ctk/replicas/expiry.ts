const CENTURY_MS = 100 * 365 * 86_400_000;

/** A time as Redis takes it: whole milliseconds, above 0 and finite. */
export function expiryMs(seconds: number): number {
  return Math.min(Math.max(1, Math.ceil(seconds * 1000)), CENTURY_MS);
}
