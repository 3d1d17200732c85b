import { setUpCarousels } from './carousel.ts';
import './fields.ts';
import './paginator.ts';

export function setUpControls(): void {
  setUpCarousels();
}
