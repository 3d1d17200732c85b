// The fields of a record's form.
import { edited } from '../controls.ts';
import { closest } from '../dom.ts';
import './files.ts';
import './pickers.ts';

// A refresh keeps what was typed, so it must keep the version that it was typed over.
document.addEventListener('input', ({ target }) => {
  const version = closest(target, 'form')?.querySelector('[data-ctk-version]');
  if (version) edited.add(version);
});
