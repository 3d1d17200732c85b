import { onTestFinished, vi } from 'vitest';

/** Files are then old enough to be cached, and the date in a response stands still. */
export function stopTheClockTomorrow() {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 86_400_000 });
  onTestFinished(() => vi.useRealTimers());
}
