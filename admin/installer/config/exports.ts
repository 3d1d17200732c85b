export {
  type CtkApplicationOptions,
  ctkApplication,
  type PhpApplicationOptions,
  type ProgramOptions,
  phpApplication,
  program,
  type StaticFilesOptions,
  staticFiles,
} from './applications.ts';
export type { AppConfiguration } from './configuration.ts';
export type { AppTarget } from './target.ts';
export { configTemplate } from './template.ts';
