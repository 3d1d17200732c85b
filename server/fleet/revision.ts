import { createHash } from 'node:crypto';

/** What is said of a revision, without its text. */
export interface Heading {
  /** For people. A rollout that fails uses none up. */
  number: number;
  /**
   * Names the revision, and orders it: Redis's time when its rollout began, in milliseconds, and above every stamp
   * known then. Numbers would not do, since a Redis that was emptied while a node was away may give one out twice.
   */
  stamp: number;
  digest: string;
  note: string;
}

/** A whole configuration, as one text with no includes. */
export interface Revision extends Heading {
  text: string;
}

export function digestOf(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

export function headingOf({ number, stamp, digest, note }: Heading): Heading {
  return { number, stamp, digest, note };
}

export function isNewer(one: Heading | undefined, other: Heading | undefined): boolean {
  return (one?.stamp ?? 0) > (other?.stamp ?? 0);
}

export function newestOf(headings: readonly (Heading | undefined)[]): Heading | undefined {
  return headings.reduce((newest, each) => (isNewer(each, newest) ? each : newest), undefined);
}
