import type { KeyObject } from 'node:crypto';
import tls from 'node:tls';
import type { Dependency } from '../config/runtime.ts';
import type { SiteContext } from '../modules/module.ts';
import { ClientTrust } from './client-trust.ts';
import { contextOptions } from './context-options.ts';
import { type Certificates, readCertificates, readPrivateKey, readWholeChain } from './pem-files.ts';
import type { SiteTlsSettings } from './settings.ts';

/** A certificate's chain and its key, in PEM. */
export interface Identity {
  readonly cert: string;
  readonly key: string;
}

/** The files that a site names. */
export interface CertificateFiles {
  readonly id: string;
  readonly paths: readonly [chain: string, key: string];
  /** Throws an error that reads as a reason, unless the two are whole and belong together. */
  read(): Identity;
}

/** What a site brings to a handshake. The parts that come from files are there once its dependencies are open. */
export class Credentials {
  readonly clientCertificates: SiteTlsSettings['ssl_client_certs'];
  readonly options: tls.SecureContextOptions;
  /** Undefined for a site that shows an automatic certificate, or the default site's. */
  readonly files: CertificateFiles | undefined;
  identity: Identity | undefined;
  trust: ClientTrust | undefined;
  /** The keys whose dependencies are not open. */
  readonly #missing = new Set<string>();

  constructor(key: string, settings: SiteTlsSettings, { server, dependOn }: SiteContext) {
    const { ssl_certificate_file: chainFile, ssl_certificate_key_file: keyFile, ssl_ca_list_file: caFile } = settings;
    this.clientCertificates = settings.ssl_client_certs;
    this.options = contextOptions(server.tls, settings);

    const need = <T>(name: string, fix: string, load: () => T, keep?: (value: T) => void): void => {
      this.#missing.add(name);
      const open: Dependency['open'] = () => {
        const value = load();
        keep?.(value);
        this.#missing.delete(name);
      };
      dependOn({ key: `${key}!${name}`, fix, check: load, open });
    };
    if (settings.ssl_ciphers) {
      need('ssl_ciphers', 'try the list with "openssl ciphers", or remove the line.', () => checkCiphers(this.options));
    }
    if (chainFile && keyFile) {
      const read = (): Identity =>
        pair(readWholeChain(chainFile), readPrivateKey(keyFile), chainFile, keyFile, this.options);
      this.files = { id: JSON.stringify([chainFile, keyFile]), paths: [chainFile, keyFile], read };
      need('ssl_certificate_file', 'name a PEM file that holds the certificate.', () => readCertificates(chainFile));
      need(
        'ssl_certificate_key_file',
        "name a PEM file that holds the certificate's key, without a passphrase.",
        () => readIdentity(chainFile, keyFile, this.options),
        (identity) => (this.identity = identity),
      );
    }
    if (this.clientCertificates !== 'skip') {
      need(
        'ssl_ca_list_file',
        "name a PEM file that holds the authorities' certificates.",
        () => new ClientTrust(caFile ? readCertificates(caFile) : [], settings.ssl_verify_depth),
        (trust) => (this.trust = trust),
      );
    }
  }

  get isLoaded(): boolean {
    return this.#missing.size === 0;
  }

  /** Takes a good pair in place of files that could not be opened. Returns how many dependencies that makes up for. */
  mend(identity: Identity): number {
    this.identity ??= identity;
    return ['ssl_certificate_file', 'ssl_certificate_key_file'].filter((name) => this.#missing.delete(name)).length;
  }
}

function checkCiphers(options: tls.SecureContextOptions): void {
  try {
    tls.createSecureContext(options);
  } catch {
    throw new Error(`OpenSSL has none of the ciphers in "${options.ciphers}".`);
  }
}

/** Undefined if the chain or the ciphers are at fault, which is reported under their own keys. */
function readIdentity(chainFile: string, keyFile: string, options: tls.SecureContextOptions): Identity | undefined {
  const key = readPrivateKey(keyFile);
  let chain: Certificates;
  try {
    chain = readCertificates(chainFile);
    checkCiphers(options);
  } catch {
    return undefined;
  }
  return pair(chain, key, chainFile, keyFile, options);
}

function pair(
  chain: Certificates,
  key: KeyObject,
  chainFile: string,
  keyFile: string,
  options: tls.SecureContextOptions,
): Identity {
  if (!chain[0].checkPrivateKey(key)) {
    throw new Error(`The key in ${keyFile} does not belong to the first certificate in ${chainFile}.`);
  }
  const identity = { cert: chain.join(''), key: key.export({ type: 'pkcs8', format: 'pem' }).toString() };
  try {
    tls.createSecureContext({ ...options, ...identity });
  } catch (error) {
    const { reason, message } = error as Error & { reason?: string };
    throw new Error(`OpenSSL refuses the certificate in ${chainFile}: ${reason ?? message}.`);
  }
  return identity;
}
