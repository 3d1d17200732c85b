// The `$5$` and `$6$` hashes, as specified in Ulrich Drepper's "Unix crypt using SHA-256 and SHA-512".
import { createHash } from 'node:crypto';
import { SHA_CRYPT } from './formats.ts';

const ALPHABET = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const DEFAULT_ROUNDS = 5000;
const MIN_ROUNDS = 1000;
const NOTHING = Buffer.alloc(0);

/** Hashes a password with the algorithm, rounds and salt of `stored`, and gives the result in the same form. */
export function shaCrypt(password: Buffer, stored: string): string {
  const [, id, rounds = DEFAULT_ROUNDS, salt = ''] = SHA_CRYPT.exec(stored) ?? [];
  const algorithm = id === '5' ? 'sha256' : 'sha512';
  const digest = stretch(algorithm, password, Buffer.from(salt), Math.max(Number(rounds), MIN_ROUNDS));
  return stored.slice(0, stored.lastIndexOf('$') + 1) + encode(digest);
}

function stretch(algorithm: string, password: Buffer, salt: Buffer, rounds: number): Buffer {
  const hash = (...parts: Buffer[]): Buffer => createHash(algorithm).update(Buffer.concat(parts)).digest();

  const alternate = hash(password, salt, password);
  const byLengthBits: Buffer[] = [];
  for (let bits = password.length; bits > 0; bits >>= 1) byLengthBits.push(bits & 1 ? alternate : password);
  let digest = hash(password, salt, Buffer.alloc(password.length, alternate), ...byLengthBits);

  const p = Buffer.alloc(password.length, hash(...Array<Buffer>(password.length).fill(password)));
  const s = Buffer.alloc(salt.length, hash(...Array<Buffer>(16 + digest.readUInt8(0)).fill(salt)));
  for (let round = 0; round < rounds; round++) {
    const [first, last] = round % 2 ? [p, digest] : [digest, p];
    digest = hash(first, round % 3 ? s : NOTHING, round % 7 ? p : NOTHING, last);
  }
  return digest;
}

/** Each group takes a byte from each third of the digest, in an order that rotates: one way for each algorithm. */
function encode(digest: Buffer): string {
  const third = Math.floor(digest.length / 3);
  const turn = digest.length === 32 ? 2 : 1;
  let text = '';
  for (let group = 0; group < third; group++) {
    const bytes = [0, 1, 2].map((place) => digest.readUInt8(group + third * ((place + group * turn) % 3)));
    text += toCharacters(Buffer.from(bytes).readUIntBE(0, 3), 4);
  }
  const left = digest.length % 3;
  return text + toCharacters(digest.readUIntLE(3 * third, left), left + 1);
}

function toCharacters(bits: number, count: number): string {
  return Array.from({ length: count }, (_, index) => ALPHABET[(bits >> (6 * index)) & 63]).join('');
}
