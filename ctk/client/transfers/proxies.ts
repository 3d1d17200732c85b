import { all, fire } from '../dom.ts';
import { refresh } from '../regions.ts';

export function loadProxies(): void {
  for (const content of all(document, '[data-ctk-load=pending]')) {
    content.dataset.ctkLoad = '';
    refresh(content.parentElement as HTMLElement);
  }
}

addEventListener('refreshed', ({ target }) => {
  const state = (target as Element).firstElementChild?.getAttribute('data-ctk-load');
  if (state) fire(target as Element, `load_${state}`);
});
