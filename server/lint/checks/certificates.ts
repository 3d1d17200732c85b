import type { X509Certificate } from 'node:crypto';
import path from 'node:path';
import { readCertificates } from '../../tls/pem-files.ts';
import type { Flaw } from '../finding.ts';
import { keyAt, type Model, textAt } from '../model.ts';

const DAY_MS = 86_400_000;
const NOTICE_DAYS = 30;

export function* findExpiringCertificates({ config, runtime }: Model): Iterable<Flaw> {
  const reasons = new Map<string, string | undefined>();
  for (const site of runtime.sites.all) {
    const node = config.node(site.key);
    const file = textAt(node, 'ssl_certificate_file');
    // Beside automatic HTTPS, a file only bridges the wait for the first order.
    if (!node || !file || site.tls?.automatic) continue;
    if (!reasons.has(file)) reasons.set(file, judge(path.resolve(file)));
    const reason = reasons.get(file);
    const fix = 'renew the certificate, or turn on auto_https.';
    if (reason) yield { check: 'certificate-expiry', key: keyAt(node, 'ssl_certificate_file'), reason, fix };
  }
}

function judge(file: string): string | undefined {
  let chain: X509Certificate[];
  try {
    chain = readCertificates(file);
  } catch {
    // The ordinary checks report a file that cannot be read.
    return undefined;
  }
  for (const [index, { validFrom, validTo }] of chain.entries()) {
    const subject = `${index === 0 ? 'The certificate' : "An issuer's certificate"} in ${file}`;
    const [start, end] = [Date.parse(validFrom), Date.parse(validTo)];
    const days = Math.ceil((end - Date.now()) / DAY_MS);
    if (days <= 0) return `${subject} expired on ${dayOf(end)}.`;
    if (start > Date.now()) return `${subject} is not valid until ${dayOf(start)}.`;
    if (days <= NOTICE_DAYS) return `${subject} expires on ${dayOf(end)}, in ${days} day${days === 1 ? '' : 's'}.`;
  }
  return undefined;
}

function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}
