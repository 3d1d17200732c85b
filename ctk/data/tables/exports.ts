export type {
  Column,
  FieldOptions,
  PasswordOptions,
  ReferenceOptions,
  Table,
  TableOptions,
  UploadOptions,
} from './declare.ts';
export { field, password, reference, table, upload } from './declare.ts';
export type { StoredFile } from './model.ts';
export type { Row, Schema, Tables } from './types.ts';
export { alphanumeric, cleanup, notEmpty, strongPassword, subset } from './validators.ts';
