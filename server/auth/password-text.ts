import { bytesFromText, textFromBytes } from '../text/bytes.ts';
import { isUsable, MAX_PASSWORD_BYTES } from './credentials.ts';
import { recognise } from './hashes/formats.ts';
import { MAX_FILE_MB, splitEntry } from './password-file.ts';
import { digestOf } from './secrets.ts';

export type PasswordFormat = 'htpasswd' | 'htdigest' | 'plain';

export interface PasswordUser {
  readonly name: string;
  /** How the password is kept. A `locked` entry admits nobody. */
  readonly storage: 'bcrypt' | 'sha-crypt' | 'md5-crypt' | 'sha1' | 'des' | 'digest' | 'clear' | 'locked';
}

/** Apache's tools read lines of 256 bytes, which must hold the hash too. */
const MAX_NAME_BYTES = 128;
const MAX_BCRYPT_BYTES = 72;
const BCRYPT_COST = 10;

const DIGEST_ENTRY = /^(.*):[\da-f]{32}\s*$/i;
/** What follows the name in /etc/passwd, shadow, group and gshadow. */
const SYSTEM_ENTRY = /^[^:]*:\d*:/;
const BOM = '\uFEFF';

/**
 * The content of a password file, read as the validators read it. An edit changes the lines of one user only.
 *
 * @example
 * const text = new PasswordText('htpasswd', 'Protected', fs.readFileSync(file));
 * fs.writeFileSync(file, text.withEntry('ane', await text.entryFor('ane', 'plum')));
 */
export class PasswordText {
  static readonly maxBytes: number = MAX_FILE_MB * 2 ** 20;

  readonly #format: PasswordFormat;
  readonly #realm: string;
  readonly #bom: string;
  readonly #lines: readonly { text: string; end: string; name?: string; entry?: string }[];

  /** Throws if `bytes` is not of this format. The message never quotes them. `realm` matters to htdigest only. */
  constructor(format: PasswordFormat, realm: string, bytes: Buffer = Buffer.alloc(0)) {
    this.#format = format;
    this.#realm = realm;
    const whole = textFromBytes(bytes);
    this.#bom = whole.startsWith(BOM) ? BOM : '';
    const lines = whole.slice(this.#bom.length).matchAll(/(?!$)([^\r\n]*)(\r\n|\r|\n|$)/g);
    this.#lines = Array.from(lines, ([, text = '', end = ''], index) => {
      if (/^\s*(#|$)/.test(text)) return { text, end };
      const [name, entry = ''] = splitEntry(text) ?? [];
      if (!name || !isUsable(name, Infinity) || !this.#fits(entry)) {
        throw new Error(`line ${index + 1} is not in the ${format} format`);
      }
      const isInRealm = format !== 'htdigest' || DIGEST_ENTRY.exec(entry)?.[1] === realm;
      return { text, end, name: isInRealm ? name : undefined, entry };
    });
    const entries = this.#lines.flatMap(({ entry }) => entry ?? []);
    if (format !== 'htdigest' && entries.length > 0 && entries.every((entry) => SYSTEM_ENTRY.test(entry))) {
      throw new Error("it looks like a list of the system's accounts");
    }
  }

  /** In the file's order. Of two lines with one name, the first counts. */
  users(): PasswordUser[] {
    const users = new Map<string, PasswordUser>();
    for (const { name, entry = '' } of this.#lines) {
      if (name && !users.has(name)) users.set(name, { name, storage: this.#storageOf(entry) });
    }
    return [...users.values()];
  }

  /** Why a new user cannot have this name, if that is so. */
  nameFault(name: string): string | undefined {
    if (name === '') return 'Enter a name.';
    if (/[:\p{C}\u2028\u2029]/u.test(name)) return 'A name cannot hold a colon, a line break or a control character.';
    if (/^[#\s]|\s$/.test(name)) return 'A name cannot start with "#", or start or end with a space.';
    if (!isUsable(name, MAX_NAME_BYTES)) return `A name can have at most ${MAX_NAME_BYTES} bytes.`;
    return this.#lines.some((line) => line.name === name) ? 'There is already a user with this name.' : undefined;
  }

  /** Why this password cannot be stored whole, or could never log in, if that is so. */
  passwordFault(password: string): string | undefined {
    if (password === '') return 'Enter a password.';
    if (/[\p{Cc}\p{Cs}\u2028\u2029]/u.test(password)) {
      return 'A password cannot hold a line break or a control character.';
    }
    if (this.#format === 'htpasswd' && !isUsable(password, MAX_BCRYPT_BYTES)) {
      return `A password can have at most ${MAX_BCRYPT_BYTES} bytes, since bcrypt ignores the rest.`;
    }
    if (!isUsable(password, MAX_PASSWORD_BYTES)) return `A password can have at most ${MAX_PASSWORD_BYTES} bytes.`;
    if (this.#format === 'plain' && (!this.#fits(password) || SYSTEM_ENTRY.test(password))) {
      return 'In a plain file, a password cannot start with a space, or look like a hash or a row of fields.';
    }
    return undefined;
  }

  /** What follows the name on the user's line. Throws the password's fault, if it has one. */
  async entryFor(name: string, password: string): Promise<string> {
    const fault = this.passwordFault(password);
    if (fault) throw new Error(fault);
    if (this.#format === 'plain') return password;
    if (this.#format === 'htdigest') return `${this.#realm}:${digestOf(name, this.#realm, password)}`;
    const { hash } = await import('bcryptjs');
    // The same algorithm, under the prefix that Apache writes.
    return (await hash(password, BCRYPT_COST)).replace(/^\$2b\$/, '$$2y$$');
  }

  /** The file with this entry for the user, who is added if new. Throws the fault of a new name, if it has one. */
  withEntry(name: string, entry: string): Buffer {
    if (this.#lines.some((line) => line.name === name)) {
      return this.#bytesOf(
        this.#lines.map((line) =>
          line.name === name ? { ...line, text: `${name}:${entry}${this.#commentAfter(line.entry)}` } : line,
        ),
      );
    }
    const fault = this.nameFault(name);
    if (fault) throw new Error(fault);
    const end = this.#lines[0]?.end || '\n';
    const ended = this.#lines.map((line) => (line.end ? line : { ...line, end }));
    return this.#bytesOf([...ended, { text: `${name}:${entry}`, end }]);
  }

  /** The file without any line of the user, so that no older password comes back into force. */
  without(name: string): Buffer {
    return this.#bytesOf(this.#lines.filter((line) => line.name !== name));
  }

  #bytesOf(lines: readonly { text: string; end: string }[]): Buffer {
    return bytesFromText(this.#bom + lines.map(({ text, end }) => text + end).join(''));
  }

  #fits(entry: string): boolean {
    if (this.#format === 'htdigest') return DIGEST_ENTRY.test(entry);
    const { format } = recognise(entry);
    // `name: value` is YAML, or a header.
    if (format === 'clear' && (DIGEST_ENTRY.test(entry) || /^\s|\0/.test(entry))) return false;
    // A password in clear may well have the thirteen letters of a DES hash, or start like some other.
    return this.#format === 'htpasswd' || ['clear', 'des', 'unusable'].includes(format);
  }

  #storageOf(entry: string): PasswordUser['storage'] {
    if (this.#format === 'htdigest') return 'digest';
    const format = this.#format === 'plain' ? 'clear' : recognise(entry).format;
    return entry === '' || format === 'unusable' ? 'locked' : format;
  }

  #commentAfter(entry = ''): string {
    const isHash = this.#format === 'htpasswd' && recognise(entry).format !== 'clear';
    return isHash && entry.includes(':') ? entry.slice(entry.indexOf(':')) : '';
  }
}
