export type { AppConfiguration, MacroValues } from './configuration.ts';
export { configureApp } from './configure.ts';
export { type Footprint, footprintOf } from './footprint.ts';
export { isConfigured, urlOf } from './own-entries.ts';
export { removeFootprint } from './remove.ts';
export { type AppTarget, checkTarget, suggestTarget, type TargetMode, targetSchema } from './target.ts';
export { isInUse, usesOf } from './usage.ts';
