export { type RecordProceduresOptions, recordProcedures } from './record-procedures.ts';
