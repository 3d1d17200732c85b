import type { Engine } from '../engine.ts';
import { type Delivery, holdingsOf } from './holdings.ts';
import { Outages } from './outages.ts';

export const certificateAnswers = {
  takeCertificates(engine: Engine, delivery: Delivery): boolean {
    const { shared, outOfService } = engine.runtime;
    const holdings = holdingsOf(shared);
    holdings.take(delivery);
    if (outOfService instanceof Outages) outOfService.mendFrom(holdings);
    return true;
  },
};
