import { OFFER_FIELD } from '../../protocol.ts';
import { all, closest, create, fire } from '../dom.ts';
import { type Answer, obey, post, readAnswer, requestHeaders, UNREACHABLE } from '../transport.ts';
import { showProgress } from './progress.ts';

const UPLOADS = '[data-ctk-upload]';

const cancellers = new WeakMap<Element, () => void>();
/** Outside the page, so that no form posts it and no refresh replaces it while it is open. */
const chooser = create('input', { type: 'file' });

const settingsOf = (root: HTMLElement) => JSON.parse(root.dataset.ctkUpload as string);

/** `fetch` cannot tell how much of a body has gone. */
function send(xhr: XMLHttpRequest, url: string, body: FormData): Promise<Answer> {
  xhr.open('POST', url);
  for (const header of Object.entries(requestHeaders())) xhr.setRequestHeader(...header);
  xhr.send(body);
  return new Promise((resolve) => {
    xhr.onloadend = () => {
      const { status, responseURL, responseText } = xhr;
      const headers = new Headers({ 'content-type': xhr.getResponseHeader('content-type') ?? '' });
      const redirected = !new URL(url, location.href).href.startsWith(responseURL);
      const response = { ok: status < 300, status, redirected, headers } as Response;
      resolve(status ? readAnswer(response, responseText) : { ret: 'error', status, message: UNREACHABLE });
    };
  });
}

export function cancelUpload(root: HTMLElement): void {
  cancellers.get(root)?.();
}

/** Resolves to the reply if the file was accepted. */
export async function upload(root: HTMLElement, file: File | undefined): Promise<Answer | undefined> {
  if (!file || cancellers.has(root)) return undefined;
  const { url, params, texts } = settingsOf(root);
  const [row, status, alert] = all(root, '[hx-morph-skip] > *') as [HTMLElement, HTMLElement, HTMLElement];
  const say = (text: string, error = ''): void => {
    status.textContent = text.replace('{name}', () => file.name);
    alert.textContent = error;
  };
  const xhr = new XMLHttpRequest();
  const cancelled = new Promise<void>((resolve) => cancellers.set(root, resolve));
  const body = new FormData();
  for (const field of Object.entries<string>(params)) body.append(...field);
  body.append('file', file);
  xhr.upload.onprogress = ({ loaded, total }) => showProgress(row, Math.floor((100 * loaded) / total));
  showProgress(row, 0);
  row.hidden = false;
  say(texts.sending);

  // The offer is refused at once if the file would be: see ctk/app/upload.ts.
  let answer = await Promise.race([
    cancelled,
    post(url, new URLSearchParams({ [OFFER_FIELD]: `${file.size} ${file.name}` })),
  ]);
  const isWanted = answer?.ret === 'ok' && !answer.redirect;
  if (isWanted) answer = await Promise.race([cancelled, send(xhr, url, body)]);
  xhr.abort();
  cancellers.delete(root);
  if (row.contains(document.activeElement)) root.querySelector<HTMLElement>('[data-ctk-name], button')?.focus();
  row.hidden = true;

  const isOk = isWanted && answer?.ret === 'ok';
  if (!answer) say(texts.cancelled);
  else if (isOk) say(texts.done);
  else say('', answer.message ?? (Object.values(answer.errors ?? {}).join(' ') || texts.refused));
  if (isOk && root instanceof HTMLFormElement) HTMLFormElement.prototype.reset.call(root);
  if (answer) obey(answer);
  fire(root, isOk ? 'upload_finished' : answer ? 'upload_fail' : 'upload_cancel', { filename: file.name, ...answer });
  return isOk ? (answer as Answer) : undefined;
}

addEventListener('submit', (event) => {
  const form = event.target as HTMLElement;
  if (!form.matches(UPLOADS)) return;
  event.preventDefault();
  void upload(form, form.querySelector<HTMLInputElement>('[type=file]')?.files?.[0]);
});

addEventListener('click', ({ target }) => {
  const root = closest(target, UPLOADS);
  if (!root) return;
  if (closest(target, '[data-ctk-cancel]')) cancelUpload(root);
  if (!closest(target, '[data-ctk-opener] button:enabled') || cancellers.has(root)) return;
  const onchange = (): Promise<unknown> => upload(root, chooser.files?.[0]);
  Object.assign(chooser, { value: '', accept: settingsOf(root).accept ?? '', onchange }).click();
});
