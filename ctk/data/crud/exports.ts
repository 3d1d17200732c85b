export { type AdminOptions, publishAdmin } from './admin.ts';
export { Crud } from './crud.ts';
export type { CrudColumn, CrudListOptions, CrudOptions } from './options.ts';
