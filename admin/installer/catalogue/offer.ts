import type { Description, Picture, Signer } from '../package/index.ts';

export type Origin =
  | { kind: 'bundled'; file: string }
  | {
      kind: 'upload';
      file: string;
      signer: Signer | undefined;
      /** The address of an added repository that has the signer's key. */
      knownFrom: string | undefined;
    }
  | {
      kind: 'repository';
      id: string;
      /** The repository's address. */
      url: string;
      /** The pinned key, which vouches for the package through the checksum in its index. */
      signer: Signer;
      packageUrl: string;
    };

/** A package that can be installed. None of its code has run. */
export interface Offer {
  /** Letters, digits, `.` and `-`. It holds part of the checksum, so consent to one package cannot install another. */
  ref: string;
  description: Description;
  revision: number;
  size: number;
  sha256: string;
  /** Those that are on this machine. */
  pictures: Picture[];
  origin: Origin;
}

export function refOf(place: string, { description, sha256 }: Pick<Offer, 'description' | 'sha256'>): string {
  return `${place}.${description.software.id}.${sha256.slice(0, 32)}`;
}

/** For the install log. The key's name is left out, since anyone can choose it. */
export function describeOrigin(origin: Origin): string {
  if (origin.kind === 'bundled') return 'Bundled with CTK.';
  const place = origin.kind === 'upload' ? 'Uploaded' : `From ${origin.url}`;
  return origin.signer ? `${place}, signed by the key ${origin.signer.fingerprint}.` : `${place}, and not signed.`;
}

export function offerHref({ ref }: Pick<Offer, 'ref'>): string {
  return `/apps/package/${ref}`;
}
