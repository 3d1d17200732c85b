import net from 'node:net';
import tls from 'node:tls';
import type { Dependency } from '../config/runtime.ts';
import type { SourceSettings } from '../config/schema/source.ts';
import { errorCode } from '../system-error.ts';
import { readCertificates, readPrivateKey } from '../tls/pem-files.ts';
import { ignoreFailedWrites } from './backend-socket.ts';

const UNKNOWN_ISSUER = /^(?:UNABLE_TO_(?:GET_ISSUER|VERIFY_LEAF)|DEPTH_ZERO_SELF_SIGNED|SELF_SIGNED_CERT)/;
const REFUSES_CLIENT = /_ALERT_(?:CERTIFICATE_|BAD_CERTIFICATE|UNKNOWN_CA)/;

/** How connections to one source are encrypted. */
export class SourceTls {
  readonly #key: string;
  readonly #settings: SourceSettings['tls'];
  /** What the certificate must be for. */
  readonly #name: string;
  #context: tls.SecureContext | undefined;
  /** A resumed session is not verified again, so it never outlives these settings. */
  #session: Buffer | undefined;

  constructor(sourceKey: string, host: string, settings: SourceSettings['tls']) {
    this.#key = `${sourceKey}!tls`;
    this.#settings = settings;
    this.#name = (settings.server_name ?? host).replace(/\.$/, '');
  }

  /** Opening them reads the files, which a worker may not be able to do later. */
  get dependencies(): Dependency[] {
    const { ca_file: caFile, certificate_file: chainFile } = this.#settings;
    const need = (name: string, fix: string, check: () => unknown): Dependency => ({
      key: `${this.#key}!${name}`,
      fix,
      check,
      open: check,
    });
    const authorities = "name a PEM file that holds the authorities' certificates.";
    const identity = 'name PEM files that hold a certificate and its key, without a passphrase.';
    return [
      ...(caFile ? [need('ca_file', authorities, () => readCertificates(caFile))] : []),
      ...(chainFile ? [need('certificate_file', identity, () => this.#readIdentity())] : []),
      // Whatever fails here is reported above, under its own key.
      { key: this.#key, fix: '', isOptional: true, check() {}, open: () => this.#preload() },
    ];
  }

  /** Starts the handshake on a connected socket. The result emits `secureConnect` or `error`. */
  wrap(socket: net.Socket): tls.TLSSocket {
    const secure = tls.connect({
      socket,
      host: this.#name,
      // An address is not allowed here: RFC 6066, section 3.
      servername: net.isIP(this.#name) ? undefined : this.#name,
      secureContext: this.#load(),
      rejectUnauthorized: this.#settings.verify,
      session: this.#session,
    });
    ignoreFailedWrites(secure);
    secure.on('session', (session) => {
      this.#session = session;
    });
    return secure.on('error', (error) => {
      this.#session = undefined;
      // Whoever listens next logs the message, and OpenSSL's own is a line of its internals.
      error.message = this.#describe(error);
    });
  }

  /** To end a sentence. Under TLS 1.3, the verdict on a client certificate comes after the handshake. */
  #describe(error: Error & { reason?: string; cert?: tls.PeerCertificate }): string {
    const code = errorCode(error) ?? '';
    if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') {
      const names = error.cert?.subjectaltname ?? 'another name';
      return `its certificate is for ${names}, not ${this.#name} (see ${this.#key}!server_name)`;
    }
    if (UNKNOWN_ISSUER.test(code)) return `its certificate is not from a trusted authority (see ${this.#key}!ca_file)`;
    if (code === 'CERT_HAS_EXPIRED') return 'its certificate has expired';
    if (/WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/.test(code)) return 'it does not speak TLS';
    if (REFUSES_CLIENT.test(code)) {
      return `it wants a client certificate that it trusts (see ${this.#key}!certificate_file)`;
    }
    return code.startsWith('ERR_SSL_') && error.reason ? error.reason : error.message;
  }

  #preload(): void {
    try {
      this.#load();
    } catch {
      // Each connection tries again, and fails with the reason.
    }
  }

  #load(): tls.SecureContext {
    const { ca_file: caFile } = this.#settings;
    this.#context ??= tls.createSecureContext({
      ...(caFile && { ca: readCertificates(caFile).map(String) }),
      ...this.#readIdentity(),
    });
    return this.#context;
  }

  #readIdentity(): { cert: string; key: string } | undefined {
    const { certificate_file: chainFile, key_file: keyFile = chainFile } = this.#settings;
    if (!chainFile || !keyFile) return undefined;
    const [chain, key] = [readCertificates(chainFile), readPrivateKey(keyFile)];
    if (!chain[0].checkPrivateKey(key)) {
      throw new Error(`The key in ${keyFile} does not belong to the first certificate in ${chainFile}.`);
    }
    return { cert: chain.join(''), key: key.export({ type: 'pkcs8', format: 'pem' }).toString() };
  }
}
