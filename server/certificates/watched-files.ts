import fs from 'node:fs/promises';
import { announce } from '../logs/streams.ts';
import { describeError } from '../system-error.ts';
import type { CertificateFiles, Identity } from '../tls/credentials.ts';
import { type CertificateReport, explainFailure, type Facts, factsOf } from './report.ts';

/** A certificate and its key that another program may renew. The supervisor watches, since it has kept its rights. */
export class WatchedFiles {
  readonly sites: string[] = [];
  /** The last good pair. */
  identity: Identity | undefined;
  #facts: Facts | undefined;
  #stamp = '';
  #failure: { at: number; type: string; reason: string } | undefined;

  constructor(readonly files: CertificateFiles) {}

  /** The pair, if it is good and new. Files are polled, since no watch follows every way of swapping a link. */
  async look(): Promise<Identity | undefined> {
    const stamp = String(await Promise.all(this.files.paths.map(stampOf)));
    if (stamp === this.#stamp) return undefined;
    this.#stamp = stamp;
    try {
      const identity = this.files.read();
      this.#failure = undefined;
      if (identity.cert === this.identity?.cert) return undefined;
      if (this.identity) announce(`Took up the new certificate in ${this.files.paths[0]}.`);
      this.#facts = factsOf(identity.cert);
      this.identity = identity;
      return identity;
    } catch (error) {
      const reason = describeError(error);
      if (this.identity && reason !== this.#failure?.reason) announce(`${reason} The old certificate stays in use.`);
      this.#failure = { at: Date.now(), type: 'files', reason };
      return undefined;
    }
  }

  report(): CertificateReport {
    const { files, sites } = this;
    const failure = explainFailure(this.#failure);
    return { names: [], ...this.#facts, id: files.id, sites, source: 'file', isOrdering: false, failure };
  }
}

function stampOf(file: string): Promise<string> {
  return fs.stat(file).then(({ dev, ino, size, ctimeMs }) => `${dev} ${ino} ${size} ${ctimeMs}`, describeError);
}
