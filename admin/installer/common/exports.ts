export { querySql, runSql } from './database/sql.ts';
export type { Database } from './database/types.ts';
export { detectCompiler, requireCompiler } from './detect/compiler.ts';
export {
  detectJava,
  detectNode,
  detectPython,
  detectRuby,
  requireJava,
  requireNode,
  requirePython,
  requireRuby,
} from './detect/languages.ts';
export { detectPhp, requirePhp } from './detect/php.ts';
export type { Runtime } from './detect/runtime.ts';
export { InstructionBox, type Instructions } from './instructions.ts';
export type { Finding, Prerequisite } from './prerequisite.ts';
export { createService, requireServices, type ServiceOptions } from './services.ts';
export { requireRoot } from './tools.ts';
export { createGroup, createUser } from './users.ts';
