// The page and the actions for packages that the operator hands in.
import { type App, type Content, HTTPError, HTTPRedir, html, Link, Table, Uploader } from '../../../ctk/index.ts';
import { formatBytes } from '../../monitor/amounts.ts';
import type { Frame, Screen } from '../../pages/frame.ts';
import { card, emptyState } from '../../pages/parts.ts';
import { PackageError } from '../package/index.ts';
import { ENDING, idOf, keepUpload, MAX_UPLOAD_BYTES, removeUpload } from './local-packages.ts';
import { type Offer, offerHref, refOf } from './offer.ts';
import { readCatalogue } from './offers.ts';
import { APPS, removeButton, unreadableNotices } from './parts.ts';
import { trustBadge } from './provenance.ts';

const UPLOADS = '/apps/uploads';

export function publishUploads(app: App, frame: Frame): void {
  const configFile = frame.draft.file;
  app.publish(`^${UPLOADS}$`, async () => frame.page(await uploadsScreen(configFile)));
  app.publish(
    `^${UPLOADS}/add$`,
    async ({ file }) => {
      const { manifest, sha256 } = await keepUpload(configFile, file.path).catch((error) => {
        throw error instanceof PackageError ? new HTTPError(422, error.message) : error;
      });
      return new HTTPRedir(offerHref({ ref: refOf('upload', { description: manifest.description, sha256 }) }));
    },
    { upload: { maxBytes: MAX_UPLOAD_BYTES, accept: [ENDING] } },
  );
  app.publish(`^${UPLOADS}/(\\w[\\w.+~-]*)/remove$`, ({ params: [id = ''] }) => removeUpload(configFile, id), {
    method: 'POST',
  });
}

async function uploadsScreen(configFile: string): Promise<Screen> {
  const { offers, unreadable } = await readCatalogue(configFile);
  const rows = offers.flatMap((offer) => (offer.origin.kind === 'upload' ? [row(offer, offer.origin.file)] : []));
  const table = new Table({ class: 'listing uploads' }).add(['Package', 'Signature', 'Size', 'Actions']).setHeader();
  for (const cells of rows) table.add(cells);
  const none = emptyState(
    'upload',
    'No uploaded packages',
    'One that you upload is checked, and listed with the apps.',
  );
  const label = `A ${ENDING} file of up to ${formatBytes(MAX_UPLOAD_BYTES)}`;
  return {
    title: 'Uploads',
    crumbs: [APPS],
    intro: 'Uploading runs none of the package’s code. You see whose it is before you install it.',
    help: 'admin/apps#uploads',
    body: [
      unreadableNotices(UPLOADS, unreadable.upload),
      rows.length > 0 ? html`<div class="card flush">${table}</div>` : card(undefined, none),
      card(
        'Upload a package',
        new Uploader(`${UPLOADS}/add`, { id: 'upload', label, caption: 'Upload', accept: [ENDING] }),
      ),
    ],
  };
}

function row(offer: Offer, file: string): Content[] {
  const { name, version } = offer.description.software;
  return [
    [new Link(offerHref(offer), name, { class: 'name' }), html` <small>${version}, revision ${offer.revision}</small>`],
    trustBadge(offer.origin),
    formatBytes(offer.size),
    removeButton(`${UPLOADS}/${idOf(file)}/remove`, `${name} ${version}`, 'Apps that were installed from it stay.'),
  ];
}
