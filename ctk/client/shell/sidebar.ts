import { closest } from '../dom.ts';

document.addEventListener('click', (event) => {
  const toggle = closest(event.target, '.ctk-sidebar-toggle');
  if (toggle) toggle.ariaExpanded = String(toggle.ariaExpanded !== 'true');
  if (!closest(event.target, '.ctk-skip')) return;
  // Following the link would replace the URL's fragment, which names the open tab.
  event.preventDefault();
  document.getElementById('ctk-main')?.focus();
});

document.addEventListener('keydown', ({ key, target }) => {
  const toggle = closest(target, '.ctk-sidebar')?.querySelector<HTMLElement>(':scope > [aria-expanded=true]');
  if (key !== 'Escape' || !toggle) return;
  toggle.ariaExpanded = 'false';
  toggle.focus();
});
