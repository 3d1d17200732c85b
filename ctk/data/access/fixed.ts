import { sql } from 'kysely';
import { HTTPError } from '../../app/responses.ts';
import { currentScope } from '../../app/scope.ts';
import { _ } from '../../i18n/translate.ts';
import type { Access } from './access.ts';

export const ALL_ROWS = sql<boolean>`1 = 1`;
export const NO_ROWS = sql<boolean>`1 = 0`;

export function forbidden(): HTTPError {
  return new HTTPError(403, _('You do not have permission to do this.'));
}

/** What a database starts with, so that a table is never public by oversight. */
export const NO_ACCESS: Access = Object.freeze({
  can: async () => false,
  rows: async () => NO_ROWS,
  isAdministrator: async () => false,
  async refusal() {
    console.warn(
      'Refused %j, since nobody has access to this database yet. Call publishAccounts(db) and grant permissions; ' +
        'or, behind a guard of your own, pass { access: OPEN_ACCESS } to openDatabase.',
      currentScope()?.context.request.path ?? 'a call',
    );
    return forbidden();
  },
});

/**
 * Lets every request do everything, as an administrator. For an application that has a guard of its own.
 *
 * @example await openDatabase(tables, { access: OPEN_ACCESS })
 */
export const OPEN_ACCESS: Access = Object.freeze({
  can: async () => true,
  rows: async () => ALL_ROWS,
  isAdministrator: async () => true,
  refusal: async () => forbidden(),
});
