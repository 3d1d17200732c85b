import { createHash, X509Certificate } from 'node:crypto';
import type { DetailedPeerCertificate, TLSSocket } from 'node:tls';
import type { Handshake } from '../http/exchange.ts';

/** The client certificates that a site believes. */
export class ClientTrust {
  /** The same wherever the same certificates are believed: in another site, or after a reload. */
  readonly id: string;
  readonly authorities: readonly X509Certificate[];
  readonly #depth: number;

  constructor(authorities: readonly X509Certificate[], depth: number) {
    const fingerprints = authorities.map(({ fingerprint256 }) => fingerprint256).sort();
    this.id = createHash('sha256').update(`${depth} ${fingerprints}`).digest('base64');
    this.authorities = authorities;
    this.#depth = depth;
  }

  /** For a socket whose handshake was made with these authorities. */
  judge(socket: TLSSocket): Handshake {
    const peer = socket.getPeerCertificate(true);
    // `authorized` alone would not do: Node sets it for any resumed TLS 1.3 session, with a certificate or without.
    if (!peer?.raw) return { trust: this.id, clientCertificate: 'none' };
    return { trust: this.id, clientCertificate: socket.authorized && this.#isNear(peer) ? 'good' : 'bad' };
  }

  /** Node cannot give OpenSSL a depth. The chain that it reports is linked by names, so signatures are checked again. */
  #isNear(peer: DetailedPeerCertificate): boolean {
    let link = peer;
    let certificate = new X509Certificate(link.raw);
    for (let between = 0; between <= this.#depth; between++) {
      if (this.authorities.some((authority) => isIssuedBy(certificate, authority))) return true;
      if (!link.issuerCertificate) return false;
      link = link.issuerCertificate;
      const issuer = new X509Certificate(link.raw);
      if (!issuer.ca || !isIssuedBy(certificate, issuer)) return false;
      certificate = issuer;
    }
    return false;
  }
}

function isIssuedBy(certificate: X509Certificate, issuer: X509Certificate): boolean {
  return certificate.checkIssued(issuer) && certificate.verify(issuer.publicKey);
}
