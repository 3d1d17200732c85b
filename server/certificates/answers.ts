import type { Engine } from '../engine.ts';
import { type Delivery, holdingsOf } from './holdings.ts';

export const certificateAnswers = {
  takeCertificates(engine: Engine, delivery: Delivery): boolean {
    holdingsOf(engine.runtime.shared).take(delivery);
    return true;
  },
};
