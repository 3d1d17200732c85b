import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject } from 'node:crypto';
import fs from 'node:fs';
import { z } from 'zod';
import { oneLine } from './description.ts';
import { sha256Of } from './digest.ts';
import { PackageError, parseAs } from './errors.ts';
import { liesIn } from './files.ts';
import { parseVersioned } from './versioned.ts';

export interface Signer {
  /** What the key's holder calls themselves. Only the fingerprint says who it is. */
  name: string;
  /** The SHA-256 of the public key, in hexadecimal. */
  fingerprint: string;
  /** The 32 bytes of an Ed25519 key, in base64url. */
  publicKey: string;
}

export interface SigningKey {
  signer: Signer;
  privateKey: KeyObject;
  /** Where it was loaded from. */
  file?: string;
}

/** Shorter than a fingerprint, so that a name cannot pose as one. */
export const signerName = oneLine(50);

const keyFileSchema = z.strictObject({
  format: z.literal('ctk-signing-key'),
  version: z.literal(1),
  name: signerName,
  privateKey: z.string(),
});

export function signerOf(name: string, key: KeyObject): Signer {
  const publicKey = String(key.export({ format: 'jwk' }).x);
  return { name, fingerprint: sha256Of(Buffer.from(publicKey, 'base64url')), publicKey };
}

export function generateKey(name: string): SigningKey {
  const { privateKey, publicKey } = generateKeyPairSync('ed25519');
  return { signer: signerOf(parseAs(signerName, name, "The key's name"), publicKey), privateKey };
}

/** Never overwrites: a key that is lost cannot be made again. */
export function saveKey(file: string, { signer, privateKey }: SigningKey): void {
  if (fs.existsSync(file)) throw new PackageError(`${file} exists already. Choose another name for a new key.`);
  const pem = privateKey.export({ format: 'pem', type: 'pkcs8' });
  const stored = { format: 'ctk-signing-key', version: 1, name: signer.name, privateKey: pem };
  fs.writeFileSync(file, `${JSON.stringify(stored, null, 2)}\n`, { flag: 'wx', mode: 0o600, flush: true });
}

export function loadKey(file: string): SigningKey {
  if (!fs.existsSync(file) || fs.statSync(file).isDirectory())
    throw new PackageError(`There is no key ${file}. Make one with: ctk-admin package key`);
  const stored = parseVersioned(keyFileSchema, fs.readFileSync(file, 'utf8'), { noun: 'signing key', subject: file });
  try {
    const privateKey = createPrivateKey(stored.privateKey);
    if (privateKey.asymmetricKeyType !== 'ed25519') throw new Error('Another kind of key');
    return { signer: signerOf(stored.name, createPublicKey(privateKey)), privateKey, file };
  } catch (cause) {
    throw new PackageError(`${file} holds no Ed25519 private key.`, { cause });
  }
}

/** `published` is a file or a folder that others will get whole. */
export function refuseKeyIn(published: string, { file }: SigningKey): void {
  if (file && fs.existsSync(published) && liesIn(fs.realpathSync(published), fs.realpathSync(file))) {
    throw new PackageError(`The key ${file} would be published with ${published}. Keep it elsewhere.`);
  }
}
