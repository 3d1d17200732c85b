// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${user} is the configuration's own syntax
import net from 'node:net';
import type { SecureContext } from 'node:tls';
import type { Client } from 'ldapts';
import { withDeadline } from '../deadline.ts';
import { describeError } from '../system-error.ts';

const MAX_CONNECTIONS = 128;

type Library = typeof import('ldapts');

export interface DirectorySettings {
  readonly server: string;
  readonly port: number;
  readonly base_dn: string;
  readonly bind_dn?: string;
  readonly bind_pw?: string;
  readonly filter: string;
}

/** Checks a password by finding the user's entry and binding as it, on a connection of its own. */
export class LdapDirectory {
  readonly #ldap: Library;
  readonly #settings: DirectorySettings;
  readonly #trust: SecureContext | undefined;
  #connections = 0;

  /** With `trust`, nothing is sent before StartTLS has verified the server. */
  constructor(ldap: Library, settings: DirectorySettings, trust: SecureContext | undefined) {
    this.#ldap = ldap;
    this.#settings = { ...settings, filter: decodeNonAscii(settings.filter) };
    this.#trust = trust;
    try {
      ldap.FilterParser.parseString(this.#filterFor('name'));
    } catch (error) {
      throw new Error(`The LDAP filter cannot be used: ${describeError(error)}.`);
    }
  }

  /** The password must not be empty: LDAP takes that for an anonymous bind, which succeeds. */
  async checkPassword(name: string, password: string, seconds: number): Promise<boolean> {
    if (this.#connections >= MAX_CONNECTIONS)
      throw new Error(`${MAX_CONNECTIONS} logins are already waiting for LDAP.`);
    const { server, port } = this.#settings;
    let socket: net.Socket | undefined;
    const client = new this.#ldap.Client({
      url: `ldap://${net.isIPv6(server) ? `[${server}]` : server}:${port}`,
      createConnection: () => {
        // The library would reconnect by itself, without StartTLS, and send the password in clear.
        if (socket) throw new Error('the connection was lost');
        socket = net.connect({ host: server, port, noDelay: true });
        return socket;
      },
    });
    this.#connections++;
    try {
      return await withDeadline(this.#searchAndBind(client, name, password), seconds);
    } catch (error) {
      const kind = error instanceof this.#ldap.ResultCodeError ? `${error.name} ` : '';
      throw new Error(`The LDAP server ${server}:${port} failed: ${kind}${describeError(error).trim()}.`);
    } finally {
      this.#connections--;
      socket?.destroy();
    }
  }

  async #searchAndBind(client: Client, name: string, password: string): Promise<boolean> {
    const { server, base_dn, bind_dn, bind_pw } = this.#settings;
    if (this.#trust) {
      const servername = net.isIP(server) ? undefined : server;
      await client.startTLS({ host: server, servername, secureContext: this.#trust, rejectUnauthorized: true });
    }
    if (bind_dn) await client.bind(bind_dn, bind_pw);
    // "1.1" asks for no attributes, and two entries are enough to tell that the name is ambiguous.
    const found = await client.search(base_dn, { filter: this.#filterFor(name), attributes: ['1.1'], sizeLimit: 2 });
    const [entry, rival] = found.searchEntries;
    const isRight = entry?.dn && !rival ? await this.#bindsAs(client, entry.dn, password) : false;
    await client.unbind();
    return isRight;
  }

  async #bindsAs(client: Client, dn: string, password: string): Promise<boolean> {
    try {
      await client.bind(dn, password);
      return true;
    } catch (error) {
      const { InvalidCredentialsError, InappropriateAuthError } = this.#ldap;
      if (error instanceof InvalidCredentialsError || error instanceof InappropriateAuthError) return false;
      throw error;
    }
  }

  #filterFor(name: string): string {
    // A function, since `$` is special in a replacement string.
    return this.#settings.filter.replaceAll('${user}', () => this.#ldap.Filter.escape(name));
  }
}

/** RFC 4515 escapes the bytes of UTF-8, but the library would read each escape as a character. */
function decodeNonAscii(filter: string): string {
  return filter.replace(/(?:\\[89a-f][\da-f])+/gi, (run) => Buffer.from(run.replaceAll('\\', ''), 'hex').toString());
}
