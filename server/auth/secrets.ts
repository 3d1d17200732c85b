import { createHash, timingSafeEqual } from 'node:crypto';
import type { Request } from '../pipeline/request.ts';
import { bytesFromText } from '../text/bytes.ts';
import type { Accounts } from './validator.ts';

export function hashOf(algorithm: string, text: string): Buffer {
  return createHash(algorithm).update(bytesFromText(text)).digest();
}

/** The time that it takes says nothing of where the two differ. */
export function isSameSecret(a: string, b: string): boolean {
  return timingSafeEqual(hashOf('sha256', a), hashOf('sha256', b));
}

/** Digest's hash of fields joined by colons. */
export function digestOf(...fields: string[]): string {
  return hashOf('md5', fields.join(':')).toString('hex');
}

type FindPassword = (name: string, request: Request) => string | undefined | Promise<string | undefined>;

/** Accounts whose passwords are known in clear, which serves both schemes. An empty one admits nobody. */
export function clearTextAccounts(realm: string, find: FindPassword): Accounts {
  return {
    async checkPassword(name, password, request) {
      return isSameSecret((await find(name, request)) ?? '', password);
    },
    async digestSecret(name, request) {
      const password = await find(name, request);
      return password ? digestOf(name, realm, password) : undefined;
    },
  };
}
