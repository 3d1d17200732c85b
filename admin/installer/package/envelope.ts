// A package and an index both begin with two lines: a JSON document, then its signature or `null`.
import { createPublicKey, sign, verify } from 'node:crypto';
import { z } from 'zod';
import { PackageError } from './errors.ts';
import { type Signer, type SigningKey, signerName, signerOf } from './keys.ts';
import { type Naming, parseJson, parseVersioned, type VersionedSchema } from './versioned.ts';

const signatureSchema = z
  .strictObject({ name: signerName, publicKey: z.base64url().length(43), signature: z.base64url().length(86) })
  .nullable();

/** The name is signed too, so that nobody can put another on the key. */
function signedBytes(name: string, document: Buffer): Buffer {
  return Buffer.concat([Buffer.from(`ctk-signature-1\n${name}\n`), document]);
}

export function seal(value: object, key: SigningKey | undefined): Buffer {
  const document = JSON.stringify(value);
  if (!key) return Buffer.from(`${document}\nnull\n`);
  const { name, publicKey } = key.signer;
  const signature = sign(null, signedBytes(name, Buffer.from(document)), key.privateKey).toString('base64url');
  return Buffer.from(`${document}\n${JSON.stringify({ name, publicKey, signature })}\n`);
}

function checkSignature(document: Buffer, line: string, subject: string): Signer | undefined {
  const { success, data } = signatureSchema.safeParse(parseJson(line));
  if (!success) throw new PackageError(`${subject} is damaged: its signature cannot be read.`);
  if (!data) return undefined;
  const key = createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x: data.publicKey } });
  if (!verify(null, signedBytes(data.name, document), key, Buffer.from(data.signature, 'base64url'))) {
    throw new PackageError(`${subject} does not match its signature: it was changed after it was signed.`);
  }
  return signerOf(data.name, key);
}

/** Reads the two lines at the start of `bytes`. `length` is where they end. */
export function unseal<Schema extends VersionedSchema>(
  schema: Schema,
  bytes: Buffer,
  naming: Naming,
): { document: z.output<Schema>; signer: Signer | undefined; length: number } {
  const firstEnd = bytes.indexOf('\n');
  const text = bytes.subarray(0, Math.max(firstEnd, 0));
  const document = parseVersioned(schema, text.toString(), naming);
  const secondEnd = bytes.indexOf('\n', firstEnd + 1);
  const signer = checkSignature(text, bytes.toString('utf8', firstEnd + 1, secondEnd), naming.subject);
  return { document, signer, length: secondEnd + 1 };
}
