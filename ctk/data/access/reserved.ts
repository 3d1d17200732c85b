const WRITES = ['create', 'update', 'delete'];
/** Whoever can write to one of these can give themselves any right. */
export const RIGHTS_TABLES = ['auth_group', 'auth_membership', 'auth_permission'];
/** Only the accounts make these rows. Deleting one voids a link, or lifts a limit on guessing. */
export const BOOKKEEPING = ['auth_link', 'auth_attempt'];

/** Who may do something that no grant can allow. */
export function reservedFor(action: string, resource: string): 'administrators' | 'nobody' | undefined {
  if (!WRITES.includes(action)) return undefined;
  if (resource === 'auth_event') return 'nobody';
  if (BOOKKEEPING.includes(resource)) return action === 'delete' ? 'administrators' : 'nobody';
  return RIGHTS_TABLES.includes(resource) ? 'administrators' : undefined;
}
