export { checkCredentials } from './administrator.ts';
export { createDatabase } from './create.ts';
export {
  credentialsOf,
  credentialsSchema,
  type DatabaseAnswers,
  databaseSchema,
  type NeededLogin,
  suggestDatabase,
} from './form.ts';
export { type Credentials, type Database, type DatabaseEngine, ENGINE_TITLES } from './types.ts';
export { neededLogins } from './undo.ts';
