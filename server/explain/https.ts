// What is said of the handshake, and of automatic HTTPS. No certificate is opened or ordered.
import { namesCovering } from '../certificates/names.ts';
import { LOCAL } from '../certificates/plan.ts';
import type { Site } from '../config/runtime.ts';
import { protocolsFor } from '../http/http2-settings.ts';
import type { Request } from '../pipeline/request.ts';
import type { Step } from './explanation.ts';

const CHALLENGE_PATH = '/.well-known/acme-challenge/';

export const CERTIFIED = 'Automatic HTTPS is taken to have its certificate. Until it has, HTTP is not redirected.';

interface Handshake {
  readonly steps: readonly Step[];
  readonly assumption?: string;
}

/** Follows the order of `ServerTls.terminatorFor`. A request whose TLS ended at a proxy has no handshake here. */
export function describeHandshake(request: Request): Handshake | undefined {
  const { exchange, runtime, site, target } = request;
  if (!exchange.handshake || !runtime.tls) return undefined;
  const { fallback } = runtime.tls;
  const owner = site.tls?.credentials ? site : fallback;
  const certificate = describeCertificate(owner, request) ?? describeCertificate(fallback, request);
  if (!certificate) {
    const text = `No certificate covers ${target.host}, so the handshake fails.`;
    return {
      steps: [{ kind: 'check', key: `${site.key}!auto_https`, text, passed: false }],
      assumption: 'The request is explained as if the handshake had succeeded.',
    };
  }
  const hasHttp2 = protocolsFor(runtime.server, owner.tls?.automatic !== undefined).includes('h2');
  const text = hasHttp2 ? 'HTTP/2 is offered, and meets the same rules as HTTP/1.1.' : 'HTTP/2 is not offered.';
  return {
    steps: [certificate, { kind: 'arrival', key: 'server!http2', text }],
    assumption: certificate.key?.endsWith('!auto_https') ? CERTIFIED : undefined,
  };
}

function describeCertificate({ key, nick, tls }: Site, { runtime, target }: Request): Step | undefined {
  const [wanted] = namesCovering(target.host).flatMap((name) => tls?.automatic?.wanted.get(name) ?? []);
  if (wanted) {
    const { directory } = runtime.server.acme;
    const acme = directory ? `the authority at ${new URL(directory).host}` : "Let's Encrypt";
    const issuer = wanted.issuer === LOCAL ? "this server's local authority" : acme;
    const text = `Automatic HTTPS shows a certificate for ${wanted.name}, from ${issuer}.`;
    return { kind: 'arrival', key: `${key}!auto_https`, text };
  }
  if (!tls?.credentials?.files) return undefined;
  return { kind: 'arrival', key: `${key}!ssl_certificate_file`, text: `The certificate file of "${nick}" is shown.` };
}

/** Stands in for `answerChallenge`, which answers only while an order is open. */
export function describeChallenge({ runtime, site, target }: Request): Step | undefined {
  if (!target.path.startsWith(CHALLENGE_PATH)) return undefined;
  const orders = ({ tls }: Site): boolean =>
    [...(tls?.automatic?.wanted.values() ?? [])].some(({ issuer }) => issuer !== LOCAL);
  const orderer = [site, ...runtime.sites.all].find(orders);
  const text =
    "During an order, automatic HTTPS answers the authority's token here, before any redirect or rule. Any other token goes on, as follows.";
  return orderer && { kind: 'check', key: `${orderer.key}!auto_https`, text, passed: true };
}
