import { randomBytes } from 'node:crypto';

/** Logs an exception that no error page can tell of, and gives the id that it has there. */
export async function reportFailure(error: unknown): Promise<string> {
  const id = randomBytes(4).toString('hex');
  console.error('Error %s:', id, error);
  return id;
}
