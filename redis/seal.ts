import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';

const FORMAT = 'v1.';
const SALT_BYTES = 16;
const TAG_BYTES = 16;

/**
 * Encrypts and signs text with a shared secret, so that whoever has only Redis can neither read nor forge it.
 * `purpose` says where the text belongs, such as its key: sealed for one purpose, it opens for no other.
 */
export class Sealer {
  readonly #secret: string;

  constructor(secret: string) {
    this.#secret = secret;
  }

  seal(purpose: string, text: string): string {
    const salt = randomBytes(SALT_BYTES);
    const cipher = createCipheriv('aes-256-gcm', ...this.#derive(salt)).setAAD(Buffer.from(purpose));
    const body = Buffer.concat([cipher.update(text), cipher.final()]);
    return FORMAT + Buffer.concat([salt, cipher.getAuthTag(), body]).toString('base64url');
  }

  /** Undefined unless it was sealed with this secret for this purpose, and has not been changed. */
  open(purpose: string, sealed: unknown): string | undefined {
    if (typeof sealed !== 'string' || !sealed.startsWith(FORMAT)) return undefined;
    const bytes = Buffer.from(sealed.slice(FORMAT.length), 'base64url');
    if (bytes.length < SALT_BYTES + TAG_BYTES) return undefined;
    const decipher = createDecipheriv('aes-256-gcm', ...this.#derive(bytes.subarray(0, SALT_BYTES)))
      .setAAD(Buffer.from(purpose))
      .setAuthTag(bytes.subarray(SALT_BYTES, SALT_BYTES + TAG_BYTES));
    try {
      return Buffer.concat([decipher.update(bytes.subarray(SALT_BYTES + TAG_BYTES)), decipher.final()]).toString();
    } catch {
      return undefined;
    }
  }

  /** A key for each message, since GCM's nonce is too short to be random for ever under one key. */
  #derive(salt: Buffer): [key: Buffer, nonce: Buffer] {
    const derived = Buffer.from(hkdfSync('sha256', this.#secret, salt, 'ctk seal 1', 44));
    return [derived.subarray(0, 32), derived.subarray(32)];
  }
}
