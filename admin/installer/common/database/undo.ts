import { z } from '../../../../ctk/index.ts';
import type { Installation } from '../../journal/installation.ts';
import { undoKind } from '../../journal/undo-kind.ts';
import { OWN_NAME } from '../names.ts';
import { asAdministrator, SERVERS } from './administrator.ts';
import type { NeededLogin } from './form.ts';
import { ENGINE_TITLES } from './types.ts';

const loginSchema = z.object({ user: z.string(), password: z.string().optional() });

/** The step makes a database and a user of the same name, neither of which was there. */
export const databaseUndo = undoKind({
  schema: z.object({
    kind: z.literal('database'),
    engine: z.enum(['mysql', 'postgresql']),
    address: z.string(),
    name: z.string().regex(OWN_NAME),
  }),
  isData: () => true,
  async run({ engine, address, name }, { credentials }) {
    const login = loginSchema.safeParse(credentials[engine]).data;
    if (!login)
      throw new Error(`To drop ${name}, give the administrator's login for ${ENGINE_TITLES[engine]} at ${address}.`);
    await asAdministrator({ engine, address, ...login }, (connection) => SERVERS[engine].drop(connection, name));
  },
});

/** The servers that a rollback must log in to, unless it keeps the data. */
export function neededLogins({ steps }: Installation): NeededLogin[] {
  return steps.flatMap(({ undo }) => {
    const { data } = databaseUndo.schema.safeParse(undo);
    return data ? { engine: data.engine, address: data.address, name: data.name } : [];
  });
}
