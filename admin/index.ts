export * from './installer/commands/exports.ts';
export * from './installer/common/exports.ts';
export * from './installer/config/exports.ts';
export * from './installer/flow/exports.ts';
export * from './installer/package/exports.ts';
export { type AdminOptions, type RunningAdmin, startAdmin } from './start.ts';
