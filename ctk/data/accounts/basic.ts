// HTTP Basic (RFC 7617), for scripts. They send the password with every request, which must not cost a hash each time.
import { LRUCache } from 'lru-cache';
import type { RequestInfo } from '../../app/request.ts';
import { HTTPError } from '../../app/responses.ts';
import { randomToken } from '../../app/secret.ts';
import { _ } from '../../i18n/translate.ts';
import type { Credentials } from './credentials.ts';
import { verifyPassword } from './passwords.ts';
import { digestOf, mayLogIn, type UserRow } from './users.ts';

export const CHALLENGE = { 'WWW-Authenticate': 'Basic realm="Login", charset="UTF-8"' };
const REMEMBER_MS = 5 * 60_000;

export function hasBasic({ headers }: RequestInfo): boolean {
  return /^basic( |$)/i.test(headers.authorization ?? '');
}

export function parseBasic(header: string): { login: string; password: string } | undefined {
  const [, encoded] = /^basic +([a-z\d+/]+={0,2})$/i.exec(header) ?? [];
  const bytes = Buffer.from(encoded ?? '', 'base64');
  const utf8 = bytes.toString();
  // Python's `requests` sends Latin-1, whatever the challenge asks for.
  const text = Buffer.from(utf8).equals(bytes) ? utf8 : bytes.toString('latin1');
  const colon = text.indexOf(':');
  return colon < 0 ? undefined : { login: text.slice(0, colon), password: text.slice(colon + 1) };
}

export class BasicLogin {
  readonly #credentials: Credentials;
  readonly #salt = randomToken();
  /** Pairs of a password and a stored hash that matched. The user's row is still read, and the try still counted. */
  readonly #matches = new LRUCache<string, true>({ max: 1000, ttl: REMEMBER_MS });
  /** Parallel requests with one password are one try, or a busy script would use up its own attempts. */
  readonly #underWay = new Map<string, Promise<UserRow | undefined>>();

  constructor(credentials: Credentials) {
    this.#credentials = credentials;
  }

  /** Throws 401 if the header is wrong, and 429 after too many that were. */
  async userOf({ headers, ip }: RequestInfo): Promise<UserRow> {
    const given = parseBasic(headers.authorization ?? '');
    const user = given && (await this.#check(ip, given.login, given.password));
    if (user && mayLogIn(user)) return user;
    throw Object.assign(new HTTPError(401, _('The name or the password is wrong.')), { headers: { ...CHALLENGE } });
  }

  #check(ip: string, login: string, password: string): Promise<UserRow | undefined> {
    const key = digestOf(this.#salt, ip, login, password);
    const check =
      this.#underWay.get(key) ??
      this.#credentials.check(login, password, this.#verify).finally(() => this.#underWay.delete(key));
    this.#underWay.set(key, check);
    return check;
  }

  readonly #verify: typeof verifyPassword = async (password, stored) => {
    const key = digestOf(this.#salt, password, stored);
    if (this.#matches.has(key)) return true;
    const isRight = await verifyPassword(password, stored);
    if (isRight) this.#matches.set(key, true);
    return isRight;
  };
}
