// Fills a reference's drop-down list with what its search field finds.
import { closest, fire } from '../dom.ts';
import { _ } from '../translate.ts';
import { readAnswer, requestHeaders, UNREACHABLE } from '../transport.ts';

const SEARCHES = '[data-ctk-picker]';
const PAUSE_MS = 250;

const running = new WeakMap<HTMLInputElement, AbortController>();

function offer(list: HTMLSelectElement, choices: [id: string, title: string][]): void {
  const chosen = list.value;
  // Searching alone never changes what the form will post.
  const kept = [...list.options].filter(
    ({ value }) => !value || (value === chosen && !choices.some(([id]) => id === value)),
  );
  list.replaceChildren(...kept, ...choices.map(([id, title]) => new Option(title, id)));
  list.value = chosen;
}

async function search(field: HTMLInputElement, isEntered: boolean): Promise<void> {
  running.get(field)?.abort();
  const controller = new AbortController();
  const { signal } = controller;
  running.set(field, controller);
  if (!isEntered) await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  const list = field.nextElementSibling as HTMLSelectElement;
  const say = (text = ''): void => document.getElementById(`${list.id}--found`)?.replaceChildren(text);
  try {
    const url = `${field.dataset.ctkPicker}?${new URLSearchParams({ q: field.value })}`;
    const response = await fetch(url, { signal, headers: requestHeaders() });
    const answer = readAnswer(response, await response.text());
    if (!Array.isArray(answer.choices)) return say(answer.message ?? _('Your login has expired. Reload the page.'));
    const { choices } = answer;
    offer(list, choices);
    if (answer.hasMore) say(_('There are more. Type more to narrow the list.'));
    else say(choices.length > 0 ? _('Found: {count}', { count: choices.length }) : _('Nothing was found.'));
    if (!isEntered || choices.length === 0) return;
    list.value = choices[0][0];
    for (const name of ['input', 'change']) fire(list, name);
    list.focus();
  } catch {
    if (!signal.aborted) say(UNREACHABLE);
  }
}

document.addEventListener('input', ({ target }) => {
  const field = closest<HTMLInputElement>(target, SEARCHES);
  if (field) void search(field, false);
});

document.addEventListener('keydown', (event) => {
  const field = closest<HTMLInputElement>(event.target, SEARCHES);
  if (!field || event.key !== 'Enter' || event.isComposing) return;
  event.preventDefault();
  void search(field, true);
});
