// LDAP: finds the user's entry, and checks the password by binding as it.
import net from 'node:net';
import tls from 'node:tls';
import type { Client, Entry } from 'ldapts';

export interface LdapOptions {
  /** `ldaps://host`, or `ldap://host`, which uses StartTLS. */
  url: string;
  /** Users are sought anywhere below this entry. */
  base: string;
  /** Must find exactly one entry. By default `(uid={name})`. */
  filter?: string;
  /** Who searches. By default the search is anonymous. */
  bind?: { dn: string; password: string };
  /** `false` sends passwords to an `ldap://` address in clear. */
  startTls?: boolean;
  /** Certificates to trust in place of the system's, as PEM. */
  ca?: string;
  /** By default `mail` and `cn`. */
  attributes?: { email?: string; name?: string };
  /** For a whole login. By default 10. */
  timeoutSeconds?: number;
}

export interface DirectoryUser {
  /** Stays when the entry is renamed, and is not passed on with its name. */
  identity: string;
  email: string | undefined;
  name: string | undefined;
}

type Library = typeof import('ldapts');

const SLOT = '{name}';
/** Of RFC 4530, and of Active Directory. */
const IDENTITIES = ['entryUUID', 'objectGUID'];

export class Directory {
  readonly #ldap: Library;
  readonly #options: LdapOptions;
  readonly #url: URL;

  static async open(options: LdapOptions): Promise<Directory> {
    return new Directory(await import('ldapts'), options);
  }

  private constructor(ldap: Library, options: LdapOptions) {
    const { url, base, bind, filter = SLOT } = options;
    if (!/^ldaps?:\/\/[^/@?#]+\/?$/.test(url) || !URL.canParse(url)) {
      throw new TypeError('ldap.url must be like "ldaps://ldap.example.com", perhaps with a port.');
    }
    if (!base) throw new TypeError('ldap.base must name an entry, such as "ou=people,dc=example,dc=com".');
    if (bind && !bind.password) throw new TypeError('ldap.bind needs a password.');
    if (!filter.includes(SLOT)) throw new TypeError(`ldap.filter must hold ${SLOT}, as in "(uid=${SLOT})".`);
    this.#ldap = ldap;
    this.#options = options;
    this.#url = new URL(url);
    try {
      ldap.FilterParser.parseString(this.#filterFor('name'));
    } catch (cause) {
      throw new TypeError(`ldap.filter cannot be read: ${(cause as Error).message}`, { cause });
    }
  }

  /** Undefined for a wrong name or password. Rejects if the directory fails. */
  async check(name: string, password: string): Promise<DirectoryUser | undefined> {
    // With no password a bind is anonymous, and succeeds.
    if (!name || !password || /[\p{Cc}\p{Cs}]/u.test(name) || password.includes('\0')) return undefined;
    return this.#connected(async (client) => {
      const entry = await this.#search(client, name);
      return entry && (await this.#accepts(client, entry, password)) ? this.#userOf(entry) : undefined;
    });
  }

  /** The entry that a login with this name would find. Rejects if the directory fails. */
  find(name: string): Promise<DirectoryUser | undefined> {
    return this.#connected(async (client) => {
      const entry = await this.#search(client, name);
      return entry && this.#userOf(entry);
    });
  }

  async #connected<Result>(ask: (client: Client) => Promise<Result>): Promise<Result> {
    const { url, timeoutSeconds = 10 } = this.#options;
    let socket: net.Socket | undefined;
    const connect = <Socket extends net.Socket>(open: () => Socket): Socket => {
      // After a lost connection the library would open another, and bind on it without StartTLS.
      if (socket) throw new Error('the connection was lost');
      const opened = open();
      socket = opened;
      return opened;
    };
    const isSecure = this.#url.protocol === 'ldaps:';
    const address = { host: this.#host, port: Number(this.#url.port) || (isSecure ? 636 : 389) };
    const client = new this.#ldap.Client({
      url,
      createConnection: () => connect(() => net.connect(address)),
      ...(isSecure && { createSecureConnection: () => connect(() => tls.connect({ ...address, ...this.#trust })) }),
    });
    let timer: NodeJS.Timeout | undefined;
    const deadline = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Error(`no answer in ${timeoutSeconds} s`)), timeoutSeconds * 1000);
    });
    try {
      if (!isSecure && this.#options.startTls !== false) await Promise.race([client.startTLS(this.#trust), deadline]);
      return await Promise.race([ask(client), deadline]);
    } catch (cause) {
      throw new Error(`The LDAP server ${url} failed: ${String(cause)}`, { cause });
    } finally {
      clearTimeout(timer);
      socket?.destroy();
    }
  }

  get #host(): string {
    return this.#url.hostname.replace(/^\[|\]$/g, '');
  }

  get #trust(): tls.ConnectionOptions {
    const host = this.#host;
    return { host, servername: net.isIP(host) ? undefined : host, ca: this.#options.ca, rejectUnauthorized: true };
  }

  get #attributes(): { email: string; name: string } {
    const { email = 'mail', name = 'cn' } = this.#options.attributes ?? {};
    return { email, name };
  }

  async #search(client: Client, login: string): Promise<Entry | undefined> {
    const { base, bind } = this.#options;
    if (bind) await client.bind(bind.dn, bind.password);
    const { searchEntries: entries } = await client.search(base, {
      filter: this.#filterFor(login),
      attributes: [...Object.values(this.#attributes), ...IDENTITIES],
      explicitBufferAttributes: IDENTITIES,
      sizeLimit: 2,
    });
    return entries.length === 1 && entries[0]?.dn ? entries[0] : undefined;
  }

  async #accepts(client: Client, { dn }: Entry, password: string): Promise<boolean> {
    try {
      await client.bind(dn, password);
      return true;
    } catch (error) {
      const refusals = [this.#ldap.InvalidCredentialsError, this.#ldap.InappropriateAuthError];
      if (refusals.some((refusal) => error instanceof refusal)) return false;
      throw error;
    }
  }

  #userOf(entry: Entry): DirectoryUser {
    const { email, name } = this.#attributes;
    const identity = IDENTITIES.map((each) => firstValue(entry, each)).find(Boolean) ?? entry.dn.toLowerCase();
    return {
      identity: Buffer.from(identity).toString('hex'),
      email: firstValue(entry, email)?.toString(),
      name: firstValue(entry, name)?.toString(),
    };
  }

  #filterFor(name: string): string {
    return (this.#options.filter ?? `(uid=${SLOT})`).split(SLOT).join(this.#ldap.Filter.escape(name));
  }
}

/** The names of attributes have no case. */
function firstValue(entry: Entry, attribute: string): string | Buffer | undefined {
  return Object.entries(entry)
    .filter(([name]) => name.toLowerCase() === attribute.toLowerCase())
    .flatMap(([, values]): (string | Buffer)[] => (Array.isArray(values) ? values : [values]))[0];
}
