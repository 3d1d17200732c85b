import type { Runtime } from '../config/runtime.ts';

export class Interpreters {
  adopt(_runtime: Runtime): void {}

  async close(): Promise<void> {}
}
