import type { Holdings } from '../certificates/holdings.ts';
import { namesCovering } from '../certificates/names.ts';
import type { Site } from '../config/runtime.ts';
import type { ServerSettings } from '../config/schema/server.ts';
import { protocolsFor } from '../http/http2-settings.ts';
import type { Credentials, Identity } from './credentials.ts';
import { Terminator } from './terminator.ts';

interface Shown {
  /** Stays the same when the certificate is renewed. */
  readonly id: string;
  readonly identity: Identity;
}

/** Exists when TLS is on and some site has a certificate, or is to get one. */
export class ServerTls {
  readonly #terminators = new Map<Credentials, Map<string, { cert: string; terminator: Terminator }>>();

  constructor(
    readonly server: ServerSettings,
    readonly fallback: Site,
    readonly holdings: Holdings,
    /** False for a runtime that is only examined, as by Explain. */
    readonly isServed: boolean,
  ) {}

  /** A site whose files are faulty gets the default site's handshake, and can then say that it is out of service. */
  terminatorFor(site: Site, host: string): Terminator | undefined {
    const owner = site.tls?.credentials?.isLoaded ? site : this.fallback;
    const credentials = owner.tls?.credentials;
    const shown = this.#certificateOf(owner, host) ?? this.#certificateOf(this.fallback, host);
    if (!credentials?.isLoaded || !shown) return undefined;

    const { id, identity } = shown;
    const known = this.#terminators.get(credentials)?.get(id);
    if (known?.cert === identity.cert) return known.terminator;
    // Made on first use, since most of a thousand sites may never be asked for.
    const protocols = protocolsFor(this.server, owner.tls?.automatic !== undefined);
    const terminator = new Terminator(credentials, identity, protocols);
    const ofSite = this.#terminators.get(credentials) ?? new Map();
    this.#terminators.set(credentials, ofSite.set(id, { cert: identity.cert, terminator }));
    return terminator;
  }

  /** Whether automatic HTTPS has a certificate for the host. A runtime that is only examined takes it that orders succeed. */
  hasCertified(site: Site, host: string): boolean {
    if (this.isServed) return this.#automaticCertificateOf(site, host) !== undefined;
    return namesCovering(host).some((name) => site.tls?.automatic?.wanted.has(name));
  }

  #certificateOf(site: Site, host: string): Shown | undefined {
    const automatic = this.#automaticCertificateOf(site, host);
    const credentials = site.tls?.credentials;
    if (automatic || !credentials?.files || !credentials.identity) return automatic;
    const { id } = credentials.files;
    return { id, identity: this.holdings.identities.get(id) ?? credentials.identity };
  }

  #automaticCertificateOf({ tls }: Site, host: string): Shown | undefined {
    if (!tls?.automatic) return undefined;
    for (const name of namesCovering(host)) {
      const id = tls.automatic.wanted.get(name)?.id;
      const identity = id && this.holdings.identities.get(id);
      if (identity) return { id, identity };
    }
    return undefined;
  }
}
