// A file's key says where it is kept and since when. It has only digits and small letters, which all engines sort alike.
import { randomBytes } from 'node:crypto';
import type { UploadRules } from '../../tables/model.ts';

export type Storage = UploadRules['storage'];
/** A file is `pending` from its upload until its form is saved. */
export type Stage = 'pending' | 'stored';

const KEY = /^(pending|stored)(disk|database)(\d{13})[\da-f]{24}$/;

/** Sorts after the keys of that kind that were made before `time`, and before the later ones. */
export function keyStart(stage: Stage, storage: Storage, time: number): string {
  return stage + storage + String(time).padStart(13, '0');
}

export function newKey(stage: Stage, storage: Storage): string {
  return keyStart(stage, storage, Date.now()) + randomBytes(12).toString('hex');
}

export function isKey(text: string): boolean {
  return KEY.test(text);
}

export function readKey(key: string): { stage: Stage; storage: Storage; time: number } {
  const [, stage, storage, time] = KEY.exec(key) ?? [];
  if (!time) throw new TypeError(`${JSON.stringify(key)} is not the key of an uploaded file.`);
  return { stage: stage as Stage, storage: storage as Storage, time: Number(time) };
}
