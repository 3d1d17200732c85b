export type { Installation } from '../journal/installation.ts';
export type { InstallLog } from '../journal/log.ts';
export type { CommandContext, CommandEntry } from './entries.ts';
export type { Macros } from './macros.ts';
export { type PopenOptions, type PopenResult, popen } from './popen.ts';
export { CommandProgress } from './progress.ts';
export { runCommands } from './run.ts';
