import { sendCommand } from '../process/control.ts';
import type { CertificateOverview } from './report.ts';

/** The certificates of the engine that this user runs on `file`; undefined if there is none. */
export function engineCertificates(file: string): Promise<CertificateOverview | undefined> {
  return sendCommand(file, 'certificates');
}

/** Has the engine order again, now, a certificate whose last order failed. False if it has no such certificate. */
export async function retryCertificate(file: string, id: string): Promise<boolean> {
  return (await sendCommand(file, 'retry', id)) ?? false;
}
