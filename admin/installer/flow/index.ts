import type { App } from '../../../ctk/index.ts';
import type { Frame } from '../../pages/frame.ts';

export function publishInstall(_app: App, _frame: Frame): void {}
