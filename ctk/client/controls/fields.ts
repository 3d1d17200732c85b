import { controlsIn } from '../controls.ts';
import { closest, fire } from '../dom.ts';

// Browsers report each digit of a date as a change, so a form would post the years 2, 20 and 203 on the way to 2030.
let isTyping = false;
const heldBack = new WeakSet<HTMLElement>();

addEventListener(
  'change',
  (event) => {
    const date = closest(event.target, '.ctk-date');
    if (!date || !isTyping) return;
    event.stopImmediatePropagation();
    heldBack.add(date);
  },
  true,
);

for (const name of ['keyup', 'pointerdown', 'focusout']) {
  addEventListener(name, () => {
    isTyping = false;
  });
}

addEventListener('focusout', ({ target }) => {
  const date = closest<HTMLInputElement>(target, '.ctk-date');
  if (date && heldBack.delete(date) && !date.validity.badInput) fire(date, 'change');
});

// This runs after the form has seen Enter, so a refusal brings the focus back.
addEventListener('keydown', ({ target, key, altKey, isComposing }) => {
  // Space and Alt+Down open the calendar, which then takes their release.
  isTyping = !altKey && /^(\d|Arrow|Backspace|Delete)/.test(key);
  if (key !== 'Enter' || isComposing || !closest(target, '[data-ctk-advance]')) return;
  const fields = controlsIn(document).filter((each) => each.matches(':enabled') && each.checkVisibility());
  fields[fields.indexOf(target as HTMLInputElement) + 1]?.focus();
});

document.addEventListener('change', ({ target }) => {
  const box = closest<HTMLInputElement>(target, '.ctk-toggle > input');
  if (box) fire(box, 'changed', { value: box.checked });
});

// The style shows a closed section that holds an error. Once the user is in it, it must outlast the error.
document.addEventListener('focusin', ({ target }) => {
  const CLOSED = '.ctk-collapsible:not([open]) > div';
  for (let part = closest(target, CLOSED); part; part = closest(target, CLOSED)) {
    part.parentElement?.toggleAttribute('open', true);
  }
});
