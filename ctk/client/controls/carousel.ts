import { all, closest, fire } from '../dom.ts';

const CAROUSELS = '.ctk-carousel';
const BUTTONS = '[data-ctk-slide]';
const positions = new WeakMap<HTMLElement, number>();

/** Shows the slide at `wanted`, or the nearest that there is, and returns its index. */
function show(carousel: HTMLElement, wanted: number): number {
  const slides = all(carousel, ':scope > :first-child > *');
  const last = slides.length - 1;
  const index = Math.max(0, Math.min(wanted, last));
  positions.set(carousel, index);
  for (const [at, slide] of slides.entries()) slide.hidden = at !== index;
  for (const button of all(carousel, `:scope > * > ${BUTTONS}`)) {
    const go = button.dataset.ctkSlide;
    button.ariaCurrent = go === String(index) ? 'true' : null;
    // A button that was really disabled would drop the focus.
    button.ariaDisabled = (go === 'previous' && index === 0) || (go === 'next' && index === last) ? 'true' : null;
  }
  return index;
}

function move(button: HTMLElement, go = ''): void {
  const carousel = closest(button, CAROUSELS) as HTMLElement;
  const before = positions.get(carousel) ?? 0;
  const index = show(carousel, { previous: before - 1, next: before + 1 }[go] ?? Number(go));
  if (index !== before) fire(carousel, 'slidechange', { index });
}

export function setUpCarousels(): void {
  for (const carousel of all(document, CAROUSELS)) show(carousel, positions.get(carousel) ?? 0);
}

document.addEventListener('click', ({ target }) => {
  const button = closest(target, BUTTONS);
  if (button) move(button, button.dataset.ctkSlide);
});

document.addEventListener('keydown', (event) => {
  const button = closest(event.target, BUTTONS);
  const go = { ArrowLeft: 'previous', ArrowRight: 'next', Home: '0', End: 'Infinity' }[event.key];
  if (!button || !go || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  move(button, go);
});
