import { isBranch } from '../../app/form-names.ts';
import type { Field } from '../../config/index.ts';

type Fields = ReadonlyMap<string, Field>;

/** Whether all that is stored for one field means the same to the other, and is as secret. */
export function isAlike(a: Field, b: Field): boolean {
  if (a === b) return true;
  if (a.type !== b.type || a.meta.widget !== b.meta.widget) return false;
  if (!isBranch(a) || !isBranch(b)) return true;
  if (a.type !== 'group' && b.type !== 'group') return isAlike(a.entry, b.entry);
  if (a.type !== 'group' || b.type !== 'group' || a.union?.tag !== b.union?.tag) return false;
  const areAlike = (x: Fields, y: Fields): boolean => isPaired(x, y, isAlike);
  return a.union && b.union ? isPaired(a.union.variants, b.union.variants, areAlike) : areAlike(a.fields, b.fields);
}

function isPaired<T>(a: ReadonlyMap<string, T>, b: ReadonlyMap<string, T>, test: (a: T, b: T) => boolean): boolean {
  return (
    a.size === b.size &&
    [...a].every(([name, one]) => {
      const other = b.get(name);
      return other !== undefined && test(one, other);
    })
  );
}
