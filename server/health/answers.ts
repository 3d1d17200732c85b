import type { Engine } from '../engine.ts';
import { healthBoard, type Verdicts } from './board.ts';

export const healthAnswers = {
  takeVerdicts(engine: Engine, verdicts: Verdicts): boolean {
    healthBoard(engine.runtime.shared).verdicts = verdicts;
    return true;
  },
};
