import type { Fleet } from '../fleet/fleet.ts';
import type { FleetCertificates } from '../fleet/report-certificates.ts';
import { sendCommand } from '../process/control.ts';
import type { CertificateOverview } from './report.ts';

const inFleet = () => import('../fleet/report-certificates.ts');

/** The certificates of the engine that this user runs on a file (undefined if there is none), or of a fleet. */
export function engineCertificates(fleet: Fleet): Promise<FleetCertificates>;
export function engineCertificates(engine: string | Fleet): Promise<CertificateOverview | undefined>;
export async function engineCertificates(engine: string | Fleet): Promise<CertificateOverview | undefined> {
  return typeof engine === 'string' ? sendCommand(engine, 'certificates') : (await inFleet()).fleetCertificates(engine);
}

/** Has the engine order again, now, a certificate whose last order failed. False if it has no such certificate. */
export async function retryCertificate(engine: string | Fleet, id: string): Promise<boolean> {
  if (typeof engine !== 'string') return (await inFleet()).retryInFleet(engine, id);
  return (await sendCommand(engine, 'retry', id)) ?? false;
}
