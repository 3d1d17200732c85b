/** Short enough for a user of MySQL or of the system, and with nothing that SQL or a command would misread. */
export const OWN_NAME = /^ctk_[a-z\d_]{1,28}$/;

const MAX_LENGTH = 32;

/**
 * The name of something that an installation makes outside its folders, such as `ctk_notes_3fa9c1_queue`. It holds the
 * id's random suffix, so whatever has that name later is the installation's own, even if a crash hid that it was made.
 */
export function ownName(id: string, role?: string): string {
  if (role !== undefined && !/^[a-z][a-z\d]{0,9}$/.test(role)) {
    throw new RangeError(
      `"${role}" cannot be a role: use at most 10 small letters and digits, starting with a letter.`,
    );
  }
  const words = id.toLowerCase().split(/[^a-z\d]+/);
  const end = `_${words.pop()}${role ? `_${role}` : ''}`;
  return ['ctk', ...words].join('_').slice(0, MAX_LENGTH - end.length) + end;
}
