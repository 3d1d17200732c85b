export { checkConfig } from './config/check.ts';
export { upgradeConfig } from './config/dialects/index.ts';
export { configSchema } from './config/schema/index.ts';
export type { ReloadResult } from './loader.ts';
export type { ModuleKind } from './modules/module.ts';
export { listModules, type ModuleInfo } from './modules/registry.ts';
export type { EngineStatus } from './process/control.ts';
export { engineStatus, reloadEngine, startEngine, stopEngine } from './process/manage.ts';
export { type RunningServer, serve } from './serve.ts';
