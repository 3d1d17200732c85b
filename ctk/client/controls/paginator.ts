import { addressOf, setAddress, sourceOf } from '../address.ts';
import { all, closest } from '../dom.ts';
import { refresh } from '../regions.ts';

const PAGINATORS = '[data-ctk-paginator]';

function reload(paginator: HTMLElement): void {
  refresh(paginator.firstElementChild as HTMLElement);
}

document.addEventListener('click', (event) => {
  const link = closest(event.target, '[data-ctk-page]');
  const paginator = link?.closest<HTMLElement>(PAGINATORS);
  if (!link || !paginator || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  // The link's own address misses what filters and other paginators have put in the query since it was rendered.
  const url = addressOf(paginator);
  url.searchParams.set(paginator.dataset.ctkPaginator ?? '', link.dataset.ctkPage ?? '');
  setAddress(paginator, url, 'push');
  reload(paginator);
});

addEventListener('popstate', () => {
  for (const paginator of all(document, PAGINATORS)) if (!sourceOf(paginator)) reload(paginator);
});
