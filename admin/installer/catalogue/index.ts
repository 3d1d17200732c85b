import { type App, HTTPCacheable, HTTPError } from '../../../ctk/index.ts';
import type { Frame } from '../../pages/frame.ts';
import { appScreen } from './app-screen.ts';
import { listScreen } from './list-screen.ts';
import type { Offer } from './offer.ts';
import { findOffer, pictureOf } from './offers.ts';
import { publishRepositories } from './repository-routes.ts';
import { publishUploads } from './uploads.ts';

export { describeOrigin, type Offer, offerHref } from './offer.ts';
export { fetchOffer, findOffer } from './offers.ts';
export { Provenance } from './provenance.ts';
export { obstacleTo } from './support.ts';

/** A picture's address holds its checksum, so it never goes stale. */
const PICTURE_SECONDS = 30 * 86_400;

export function publishCatalogue(app: App, frame: Frame): void {
  const { draft } = frame;
  const offered = async (ref = ''): Promise<Offer> => {
    const offer = await findOffer(draft.file, ref);
    if (!offer) throw new HTTPError(404, 'This package is not on offer. It may have been removed, or replaced.');
    return offer;
  };

  app.publish('^/apps$', async () => frame.page({ help: 'admin/apps', ...(await listScreen(draft)) }));
  app.publish('^/apps/package/([^/]+)$', async ({ params: [ref] }) =>
    frame.page({ help: 'admin/apps#whose-code-it-is', ...(await appScreen(draft, await offered(ref))) }),
  );
  app.publish('^/apps/package/([^/]+)/pictures/(\\w+)$', async ({ params: [ref, digest] }) => {
    const offer = await offered(ref);
    const picture = offer.pictures.find(({ sha256 }) => sha256 === digest);
    if (!picture) throw new HTTPError(404, 'The package has no such picture.');
    const body = await pictureOf(draft.file, offer, picture);
    return new HTTPCacheable(PICTURE_SECONDS, { body, headers: { 'Content-Type': picture.type } });
  });
  publishRepositories(app, frame);
  publishUploads(app, frame);
}
