import { X509Certificate } from 'node:crypto';
import { type Content, html, Icon, Link, PropsTable } from '../../ctk/index.ts';
import { card } from '../pages/parts.ts';

export const ROOT_FILE = 'ctk-local-root.crt';

const WAYS_TO_TRUST = {
  'Debian, Ubuntu': `sudo cp ${ROOT_FILE} /usr/local/share/ca-certificates/ && sudo update-ca-certificates`,
  'Fedora, Arch': `sudo trust anchor ${ROOT_FILE}`,
  macOS: `sudo security add-trusted-cert -d -k /Library/Keychains/System.keychain ${ROOT_FILE}`,
  Windows: `certutil -addstore -user Root ${ROOT_FILE}`,
};

export function localRootCard(pem: string): Content {
  const ways = new PropsTable();
  for (const [system, command] of Object.entries(WAYS_TO_TRUST)) ways.add(system, html`<code>${command}</code>`);
  ways.add('Firefox, Chrome on Linux', 'Import it as an authority, in the browser’s certificate settings.');
  ways.add('SHA-256 fingerprint', html`<code>${new X509Certificate(pem).fingerprint256}</code>`);
  const props = { id: 'local-root', variant: 'default', download: true } as const;
  return card(
    'The local authority',
    html`<div class="local-root"><p>Browsers warn about its certificates until you install its root.
      A device that has the root believes this server about any name, so install it only on your own.</p>
      <p>${new Link('/certificates/root', [new Icon('download'), 'Download the root'], props)}</p>${ways}</div>`,
  );
}
