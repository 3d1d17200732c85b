export { engineCertificates, retryCertificate } from './remote.ts';
export type { CertificateOverview, CertificateReport } from './report.ts';
