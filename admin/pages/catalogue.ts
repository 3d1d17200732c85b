import { type Field, OWN_VALUE } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { fieldAt } from '../forms/schema.ts';
import { type Place, placeOf } from './places.ts';

export interface ListedSetting {
  key: string;
  label: string;
  help: string | undefined;
  place: Place;
}

/**
 * Every labelled setting of General and Advanced, set or not. Inert keys and the entries of lists are left out.
 *
 * @example listSettings(draft).find(({ label }) => label === 'Timeout')?.place.href
 */
export function listSettings(draft: Draft): ListedSetting[] {
  const list = (key: string, field: Field | undefined): ListedSetting[] => {
    if (!field || field.meta.inert) return [];
    if (field.type === 'group') {
      return [...field.fields].flatMap(([name, each]) => list(name === OWN_VALUE ? key : `${key}!${name}`, each));
    }
    const [{ label, help }, place] = [field.meta, placeOf(draft, key)];
    return label && place ? [{ key, label, help, place }] : [];
  };
  return ['server', 'mime', 'icons'].flatMap((key) => list(key, fieldAt(draft.config, key)));
}
