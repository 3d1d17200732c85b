import { createHash, createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const MIN_SECRET_LENGTH = 16;

export function randomToken(): string {
  return randomBytes(24).toString('base64url');
}

/** Compares in a time that tells nothing of where two strings differ. */
export function isSameSecret(given: string, expected: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given), digest(expected));
}

/** Signs with the given secret, else one kept for this user so that forms outlive a restart. */
export function createSigner(given: string | undefined): (text: string) => string {
  if (given !== undefined && given.length < MIN_SECRET_LENGTH) {
    throw new RangeError(`The application's secret must have at least ${MIN_SECRET_LENGTH} characters.`);
  }
  let secret = given;
  return (text) => {
    secret ??= storedSecret();
    return createHmac('sha256', secret).update(text).digest('base64url');
  };
}

function storedSecret(): string {
  try {
    const directory = path.join(process.env.XDG_STATE_HOME || path.join(os.homedir(), '.local/state'), 'ctk');
    const file = path.join(directory, 'secret-v1');
    if (!fs.existsSync(file)) createSecretFile(file);
    const secret = fs.readFileSync(file, 'utf8').trim();
    if (secret.length < MIN_SECRET_LENGTH) throw new Error(`${file} is too short`);
    return secret;
  } catch (error) {
    const { message } = error as Error;
    console.warn(`CTK cannot keep a secret (${message}), so open forms will not outlive a restart. Set CTK_SECRET.`);
    return randomToken();
  }
}

/** Links a finished file into place, so that of several processes starting at once, all read the same secret. */
function createSecretFile(file: string): void {
  const temporary = `${file}.${process.pid}`;
  fs.mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 });
  fs.writeFileSync(temporary, `${randomToken()}\n`, { mode: 0o600 });
  try {
    fs.linkSync(temporary, file);
  } catch (error) {
    if (!fs.existsSync(file)) throw error;
  } finally {
    fs.rmSync(temporary);
  }
}
