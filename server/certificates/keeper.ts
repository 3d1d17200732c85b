import type { Config } from '../../ctk/config/index.ts';
import type { Runtime } from '../config/runtime.ts';
import type { Controls } from '../status/status.ts';

export class CertificateKeeper {
  constructor(readonly controls: Controls) {}

  adopt(_runtime: Runtime, _config: Config): void {}

  close(): void {}
}
