// Passwords are stored as `$scrypt$v=1$ln=15,r=8,p=3$SALT$KEY`, in the PHC string format.
import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { HTTPError } from '../../app/responses.ts';
import { _ } from '../../i18n/translate.ts';

interface Cost {
  /** The base-2 logarithm of scrypt's N. */
  ln: number;
  r: number;
  p: number;
}

/** What new hashes are made with: OWASP's setting for 32 MiB. */
export const COST: Cost = { ln: 15, r: 8, p: 3 };
export const MAX_PASSWORD_LENGTH = 1024;

const FORMAT = /^\$scrypt\$v=1\$ln=([1-9]\d?),r=([1-9]\d?),p=([1-9]\d?)\$([A-Za-z\d+/]{22})\$([A-Za-z\d+/]{43})$/;
const SALT_BYTES = 16;
const KEY_BYTES = 32;
const MAX_MEMORY = 256 * 2 ** 20;
/** Half of Node's thread pool, which files and name look-ups also wait for. */
const MAX_RUNNING = 2;
const MAX_WAITING = 64;

let running = 0;
const waiting: (() => void)[] = [];

/**
 * What to store in a password column.
 *
 * @example await db.insert('door', { name: 'Front', code: await hashPassword('correct horse') })
 */
export async function hashPassword(password: string): Promise<string> {
  if (password.length > MAX_PASSWORD_LENGTH) {
    throw new RangeError(`A password may have at most ${MAX_PASSWORD_LENGTH} characters.`);
  }
  return encode(password, randomBytes(SALT_BYTES));
}

/**
 * Whether the password is the one that was hashed. With no hash the answer is no, and takes as long.
 *
 * @example await verifyPassword(data.code, door?.code)
 */
export async function verifyPassword(password: string, stored: string | null | undefined): Promise<boolean> {
  if (password.length > MAX_PASSWORD_LENGTH) return false;
  const known = decode(stored);
  const key = await derive(password, known?.salt ?? Buffer.alloc(SALT_BYTES), known?.cost ?? COST);
  return known !== undefined && timingSafeEqual(key, known.key);
}

/** A stronger hash of a password that has been verified, if the stored one is weaker than today's. */
export async function rehash(password: string, stored: string): Promise<string | undefined> {
  const known = decode(stored);
  // The salt is kept, since sessions take a new salt to mean a new password.
  return known && workOf(known.cost) < workOf(COST) ? encode(password, known.salt) : undefined;
}

/** Changes whenever a password is set, and tells nothing of it. */
export function saltOf(stored: string | null): string | undefined {
  return decode(stored)?.salt.toString('hex');
}

function workOf({ ln, r, p }: Cost): number {
  return 2 ** ln * r * p;
}

async function encode(password: string, salt: Buffer): Promise<string> {
  const { ln, r, p } = COST;
  const parts = [salt, await derive(password, salt, { ln, r, p })];
  return `$scrypt$v=1$ln=${ln},r=${r},p=${p}$${parts.map((part) => part.toString('base64').replace(/=+$/, '')).join('$')}`;
}

function decode(stored: string | null | undefined): { cost: Cost; salt: Buffer; key: Buffer } | undefined {
  const [, ln, r, p, salt, key] = FORMAT.exec(stored ?? '') ?? [];
  if (!salt || !key) return undefined;
  const cost = { ln: Number(ln), r: Number(r), p: Number(p) };
  // The second limit is scrypt's own (RFC 7914).
  if (128 * 2 ** cost.ln * cost.r > MAX_MEMORY || cost.ln >= 16 * cost.r) return undefined;
  return { cost, salt: Buffer.from(salt, 'base64'), key: Buffer.from(key, 'base64') };
}

async function derive(password: string, salt: Buffer, { ln, r, p }: Cost): Promise<Buffer> {
  if (waiting.length >= MAX_WAITING) throw new HTTPError(503, _('The server is busy. Try again in a moment.'));
  if (running < MAX_RUNNING) running++;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  try {
    return await new Promise((resolve, reject) => {
      // Keyboards differ in how they encode one accented letter.
      scrypt(password.normalize('NFKC'), salt, KEY_BYTES, { N: 2 ** ln, r, p, maxmem: 2 * MAX_MEMORY }, (error, key) =>
        error ? reject(error) : resolve(key),
      );
    });
  } finally {
    const next = waiting.shift();
    if (next) next();
    else running--;
  }
}
