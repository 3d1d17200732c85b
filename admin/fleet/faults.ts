/** Redis's own errors start with a code, as in "NOPERM this user has no permissions…", and do not name Redis. */
export function isRefusal(error: unknown): error is Error {
  return error instanceof Error && /^[A-Z]{3,} /.test(error.message);
}

/** Why the fleet could not be asked, as a sentence. */
export function describeFault(error: unknown): string {
  if (isRefusal(error)) return `Redis refuses the admin: ${error.message.replace(/\.$/, '')}.`;
  return error instanceof Error ? error.message : String(error);
}
