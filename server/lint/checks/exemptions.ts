// Tells an exception that was made on purpose from a hole.
import { isCredential } from '../../monitor/credentials.ts';
import { type Atom, isAboutPath, placeOf } from '../atoms.ts';
import { all, type Condition, is, keepOnly, literalsOf, not } from '../conditions.ts';
import type { Effort } from '../effort.ts';
import { type LintRule, sendsFiles } from '../model.ts';
import { isImpossible } from '../solver.ts';

/** Names that say that a directory is meant for everyone. */
const PUBLIC_NAME = /\/(?:\.well-known|health(?:z|check)?|ping|(?:live|ready)z|public|static|assets)(?:\/|$)/;
/** Where oauth2-proxy, Authentik and Authelia have their own pages, which nobody could reach if they were guarded. */
const SIGN_ON_PLACE = /^\/(?:oauth2|outpost\.goauthentik\.io|authelia)(?:\/|$)/;

/** The requests of `higher` that were not let past `guard` on purpose. Undefined if all were. */
export function unintended(
  guard: LintRule,
  higher: LintRule,
  isRefusal: boolean,
  effort: Effort,
): Condition | undefined {
  const place = keepOnly(guard.condition, isAboutPath);
  const isInside = (condition: Condition): boolean =>
    isImpossible([condition, not(place)], effort) && !isImpossible([place, not(condition)], effort);
  const isWholeSite = isImpossible([not(place)], effort);
  const hasOtherFiles = higher.settings.documentRoot !== undefined && sendsFiles(higher);

  // "Refuse all but these" is written just so.
  if (isRefusal && isInside(keepOnly(higher.condition, isAboutPath))) return undefined;
  if (isRefusal && isImpossible([guard.opposite], effort)) return undefined;
  // A ban on a kind of file is about the site's files, not about the URLs of an application or the files of another root.
  if (isRefusal && (hasOtherFiles || !sendsFiles(higher)) && literalsOf(place).some(({ atom }) => isKindOfFile(atom))) {
    const scope = keepOnly(place, (atom) => placeOf(atom) !== undefined);
    const voidsBan = isImpossible([guard.condition, not(keepOnly(higher.condition, isAboutPath))], effort);
    if (!voidsBan && isImpossible([higher.condition, not(scope)], effort)) return undefined;
  }

  const isExemption = (atom: Atom): boolean => {
    if (atom.kind === 'method') return atom.value === 'OPTIONS';
    // Anyone can send a header, such as the Upgrade of a WebSocket.
    if (atom.kind === 'header' && !isRefusal && !isCredential(atom.name, '')) return false;
    if (atom.kind === 'network' || atom.kind === 'header' || atom.kind === 'other') {
      return !isImpossible([guard.condition, not(is(atom))], effort);
    }
    const name = placeOf(atom);
    // A whole site usually has a few open paths. Within a place that was singled out, an open one is a hole.
    if (!name || !isWholeSite || !isInside(is(atom))) return false;
    if (guard.settings.forwardAuth && higher.handlerName === 'proxy' && SIGN_ON_PLACE.test(name)) return true;
    return atom.kind === 'path' || PUBLIC_NAME.test(name) || hasOtherFiles;
  };
  const exemptions = literalsOf(higher.condition).filter(({ atom, holds }) => holds && isExemption(atom));
  return all([higher.condition, ...exemptions.map(not)]);
}

/** An extension, or an expression that names no directory. */
function isKindOfFile(atom: Atom): boolean {
  if (atom.kind !== 'pattern') return atom.kind === 'ending';
  return !placeOf(atom) && !atom.shape.samples.some((sample) => /\/\w{2,}\//.test(sample));
}
