import type { App } from '../../../ctk/index.ts';
import type { Frame } from '../../pages/frame.ts';

export { type Offer, type Origin, offerHref } from './offer.ts';
export { fetchOffer, findOffer } from './offers.ts';
export { Provenance, type Trust, trustOf } from './provenance.ts';
export { obstacleTo } from './support.ts';

export function publishCatalogue(_app: App, _frame: Frame): void {}
