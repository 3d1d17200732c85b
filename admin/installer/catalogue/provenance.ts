// Says whose code a package is.
import { type Content, type Html, html, Notice, Widget } from '../../../ctk/index.ts';
import { badge } from '../../pages/parts.ts';
import type { Offer, Origin } from './offer.ts';

type Trust = 'bundled' | 'known-key' | 'unknown-key' | 'unsigned';

const LOOKS = {
  bundled: { label: 'Bundled', notice: 'success', tone: undefined },
  'known-key': { label: 'Known key', notice: 'success', tone: 'success' },
  'unknown-key': { label: 'Unknown key', notice: 'warning', tone: 'warning' },
  unsigned: { label: 'Unsigned', notice: 'warning', tone: 'warning' },
} as const;

function trustOf(origin: Origin): Trust {
  if (origin.kind === 'bundled') return 'bundled';
  if (origin.kind === 'repository' || origin.knownFrom) return 'known-key';
  return origin.signer ? 'unknown-key' : 'unsigned';
}

export function trustBadge(origin: Origin): Html {
  const { label, tone } = LOOKS[trustOf(origin)];
  return badge(label, tone);
}

/** In groups, to be compared by eye. The gaps are not characters, so a copy is the plain digest. */
export function hexGroups(digest: string): Html {
  return html`<code class="hex-groups">${digest.match(/.{8}/g)?.map((group) => html`<span>${group}</span>`)}</code>`;
}

function account(origin: Origin): [heading: string, detail: Content] {
  if (origin.kind === 'bundled') return ['Bundled with CTK.', 'It came with this admin, from the same people.'];
  if (origin.kind === 'repository') {
    return [
      'Signed by a key that you added.',
      `It comes from the repository at ${origin.url}, whose signed index has its checksum. The key says who published it, and not who wrote it.`,
    ];
  }
  if (origin.knownFrom) {
    return [
      'Signed by a key that you added.',
      `It was uploaded, and has the key of the repository at ${origin.knownFrom}`,
    ];
  }
  if (origin.signer) {
    return [
      'Signed by an unknown key.',
      'It was uploaded. Anyone can make a key under any name, so compare the fingerprint with one that you got from the author.',
    ];
  }
  return [
    'Not signed.',
    'It was uploaded, and nothing shows who made it. Install it only if you know where the file came from.',
  ];
}

/** Example: `new Provenance(offer)` */
export class Provenance extends Widget {
  constructor(readonly offer: Pick<Offer, 'origin' | 'sha256'>) {
    super();
  }

  override render(): Html {
    const { origin, sha256 } = this.offer;
    const [heading, detail] = account(origin);
    const signer = origin.kind === 'bundled' ? undefined : origin.signer;
    // The name comes last, since its holder could make it read like a fingerprint.
    const proof = signer
      ? html`<p>The key's fingerprint: ${hexGroups(signer.fingerprint)}</p><p>It calls itself “${signer.name}”.</p>`
      : origin.kind === 'upload' && html`<p>The file's SHA-256: ${hexGroups(sha256)}</p>`;
    const text = html`<p><strong>${heading}</strong> ${detail}</p>${proof}`;
    return html`<div${this.attributes({ class: 'provenance' })}>${new Notice(LOOKS[trustOf(origin)].notice, text)}</div>`;
  }
}
