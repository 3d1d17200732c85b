// The thread that computes slow hashes.
import { createRequire } from 'node:module';
import { hashSync } from 'bcryptjs';
import { bytesFromText } from '../../text/bytes.ts';
import { serveJobs } from '../serve-jobs.ts';
import type { SlowFormat } from './formats.ts';
import { shaCrypt } from './sha-crypt.ts';

export interface HashJob {
  readonly format: SlowFormat;
  readonly password: string;
  /** Supplies the salt and the cost. */
  readonly stored: string;
}

/** Takes one character for each byte. */
type Crypt = (password: string, salt: string) => string;

const require = createRequire(import.meta.url);
const md5Crypt: Crypt = require('apache-md5');
const desCrypt: Crypt = require('unix-crypt-td-js');

serveJobs(({ format, password, stored }: HashJob): string => {
  const bytes = bytesFromText(password);
  switch (format) {
    case 'bcrypt':
      return hashSync(password, stored);
    case 'sha-crypt':
      return shaCrypt(bytes, stored);
    case 'md5-crypt':
      return md5Crypt(bytes.toString('latin1'), stored);
    case 'des':
      return desCrypt(bytes.toString('latin1'), stored.slice(0, 2));
  }
});
