import path from 'node:path';
import { RECORD } from './folders.ts';
import { type InstallRecord, readStored, recordSchema, writeStored } from './stored.ts';

/** The `record.json` of one installation. */
export class RecordFile {
  readonly #file: string;

  /** `known` is the record as last read, which still answers once the file is gone. */
  constructor(
    stateFolder: string,
    public known: InstallRecord,
  ) {
    this.#file = path.join(stateFolder, RECORD);
  }

  /** Undefined if there is none. Throws if it is damaged or newer. */
  static open(stateFolder: string): RecordFile | undefined {
    const record = readStored(path.join(stateFolder, RECORD), recordSchema);
    return record && new RecordFile(stateFolder, record);
  }

  /** Always from the disk, since another admin may have changed it. */
  read(): InstallRecord | undefined {
    const record = readStored(this.#file, recordSchema);
    this.known = record ?? this.known;
    return record;
  }

  get latest(): InstallRecord {
    return this.read() ?? this.known;
  }

  create(): void {
    writeStored(this.#file, recordSchema, this.known);
  }

  update(changes: Partial<InstallRecord>): void {
    const record = this.read();
    if (!record) throw new Error(`${this.known.package.name} has been removed.`);
    writeStored(this.#file, recordSchema, { ...record, ...changes });
  }
}
