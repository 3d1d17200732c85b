import { type Content, html, Link, Notice } from '../../ctk/index.ts';
import { engineCertificates } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { count } from '../pages/parts.ts';

/** A renewal can fail for weeks before any visitor notices. */
export async function failingCertificatesNotice({ file }: Draft): Promise<Content> {
  const { certificates = [] } = (await engineCertificates(file)) ?? {};
  const { length } = certificates.filter(({ failure }) => failure);
  const link = new Link('/certificates', 'See why');
  return (
    length > 0 && new Notice('warning', html`${count(length, 'certificate')} could not be issued or renewed. ${link}.`)
  );
}
