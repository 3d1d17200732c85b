export { sweepFiles } from './files/lifetime.ts';
export { readUpload } from './files/store.ts';
export { addHooks, type RecordHooks } from './hooks.ts';
export {
  type PublishRecordsOptions,
  publishRecords,
  type RecordFormOptions,
  type RecordForms,
} from './publish.ts';
export { Records } from './records.ts';
