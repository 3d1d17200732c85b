import { _ } from '../../i18n/translate.ts';
import type { Attributes } from '../attributes.ts';

/** The texts of the dialogs and toasts that the script builds, in the request's language, for the page's body. */
export function scriptTexts(): Attributes {
  const texts = {
    Cancel: _('Cancel'),
    Confirm: _('Confirm'),
    Dismiss: _('Dismiss'),
    'The page has changed. Try again.': _('The page has changed. Try again.'),
  };
  return { 'data-ctk-texts': JSON.stringify(texts) };
}
