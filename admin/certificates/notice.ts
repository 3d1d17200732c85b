import { type Content, html, Link, Notice } from '../../ctk/index.ts';
import { engineCertificates } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { orError } from '../nodes/reach.ts';
import { count } from '../pages/parts.ts';

/** A renewal can fail for weeks before any visitor notices. */
export async function failingCertificatesNotice({ file, fleet }: Draft): Promise<Content> {
  const found = await (fleet ? orError(engineCertificates(fleet)) : engineCertificates(file));
  if (!found || found instanceof Error) return undefined;
  // In a fleet, one certificate may be listed in several states.
  const { size } = new Set(found.certificates.filter(({ failure }) => failure).map(({ id }) => id));
  const link = new Link('/certificates', 'See why');
  return (
    size > 0 && new Notice('warning', html`${count(size, 'certificate')} could not be issued or renewed. ${link}.`)
  );
}
