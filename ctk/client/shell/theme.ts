import { all, closest } from '../dom.ts';

const CHOICES = '.ctk-themes > button';
const YEAR_SECONDS = 31_536_000;
const root = document.documentElement;

let theme = root.dataset.theme;

export function setUpTheme(): void {
  const choices = all<HTMLButtonElement>(document, CHOICES);
  theme ??= choices.find(({ ariaPressed }) => ariaPressed === 'true')?.value;
  if (!theme) return;
  if (theme === 'system') delete root.dataset.theme;
  else root.dataset.theme = theme;
  for (const choice of choices) choice.ariaPressed = String(choice.value === theme);
}

document.addEventListener('click', ({ target }) => {
  const choice = closest<HTMLButtonElement>(target, CHOICES);
  if (!choice) return;
  theme = choice.value;
  const [path, age] = [choice.parentElement?.dataset.ctkCookiePath, theme === 'system' ? 0 : YEAR_SECONDS];
  // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API needs HTTPS
  document.cookie = `ctk_theme=${theme}; Path=${path}; Max-Age=${age}; SameSite=Lax`;
  setUpTheme();
});
