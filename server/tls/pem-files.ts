// Each function throws an error that reads as a reason.
import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import fs from 'node:fs';
import { describeError } from '../system-error.ts';

const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g;

export type Certificates = [first: X509Certificate, ...rest: X509Certificate[]];

export function readCertificates(file: string): Certificates {
  return parseCertificates(readText(file), file);
}

/** For a file that another program may be in the middle of writing. */
export function readWholeChain(file: string): Certificates {
  const text = readText(file);
  const afterLastBlock = text.split(/-----END [A-Z\d ]+-----/).at(-1) ?? '';
  if (/^-/m.test(afterLastBlock)) throw new Error(`${file} breaks off in the middle.`);
  return parseCertificates(text, file);
}

function parseCertificates(text: string, file: string): Certificates {
  const [first, ...rest] = (text.match(CERTIFICATE) ?? []).map((pem, index) => {
    try {
      return new X509Certificate(pem);
    } catch {
      throw new Error(`Certificate ${index + 1} in ${file} is damaged.`);
    }
  });
  if (!first) throw new Error(`${file} holds no certificate in PEM form.`);
  return [first, ...rest];
}

export function readPrivateKey(file: string): KeyObject {
  const text = readText(file);
  if (/^(-----BEGIN |Proc-Type: 4,)ENCRYPTED/m.test(text)) throw new Error(`The key in ${file} needs a passphrase.`);
  try {
    return createPrivateKey(text);
  } catch {
    throw new Error(`${file} holds no private key in PEM form.`);
  }
}

function readText(file: string): string {
  try {
    // A pipe or a device might never end.
    if (!fs.statSync(file).isFile()) throw new Error('it is not a file');
    return fs.readFileSync(file, 'latin1');
  } catch (error) {
    throw new Error(`${file} cannot be read: ${describeError(error)}.`);
  }
}
