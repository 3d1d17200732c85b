import { edited } from '../controls.ts';
import { closest, create } from '../dom.ts';
import { holdForm } from '../forms.ts';
import { cancelUpload, upload } from '../transfers/uploads.ts';

const FIELDS = '[data-ctk-file-field]';
const MAX_PREVIEW_BYTES = 20e6;

const latest = new WeakMap<HTMLElement, Promise<boolean>>();

function preview(field: HTMLElement, file?: File): void {
  field.querySelector('[data-ctk-chosen]')?.remove();
  if (!file || !/^image\/(png|jpeg|gif|webp|avif)$/.test(file.type) || file.size > MAX_PREVIEW_BYTES) return;
  const image = create('img', { className: 'ctk-thumbnail', alt: file.name, onerror: () => image.remove() });
  image.dataset.ctkChosen = '';
  // The Content-Security-Policy allows images from data: and not from blob:.
  const reader = new FileReader();
  reader.onload = () => image.setAttribute('src', String(reader.result));
  reader.readAsDataURL(file);
  field.querySelector('.ctk-file-preview')?.prepend(image);
}

async function send(field: HTMLElement, chooser: HTMLInputElement): Promise<boolean> {
  const [key, file] = [chooser.nextElementSibling as HTMLInputElement, chooser.files?.[0]];
  cancelUpload(field);
  await latest.get(field);
  key.value = '';
  preview(field);
  const answer = await upload(field, file);
  if (!answer) {
    if (chooser.files?.[0] === file) chooser.value = '';
    return !file;
  }
  key.value = String(answer.key);
  edited.add(key);
  preview(field, file);
  return true;
}

document.addEventListener('change', ({ target }) => {
  const [field, chooser] = [closest(target, FIELDS), closest<HTMLInputElement>(target, '[type=file]')];
  if (!field || !chooser?.form) return;
  const work = send(field, chooser);
  latest.set(field, work);
  holdForm(chooser.form, work);
});

// A key serves once, so a form that stays on the page must not post it again.
document.addEventListener('submit_success', ({ target }) => {
  if (!(target instanceof HTMLFormElement)) return;
  for (const field of target.querySelectorAll<HTMLElement>(FIELDS)) {
    for (const input of field.querySelectorAll('input')) {
      if (input.type === 'checkbox') input.checked = false;
      else input.value = '';
    }
    field.querySelector('[role=status]')?.replaceChildren();
    preview(field);
  }
});
