import fs from 'node:fs/promises';
import { HTTPError } from '../../../app/responses.ts';
import { _ } from '../../../i18n/translate.ts';

const RESERVED_SHARE = 0.05;
const MAX_RESERVED_BYTES = 512 * 1024 ** 2;

/** Uploads leave the end of a disk to the database and the logs, so that one can still log in and delete some. */
export async function checkRoom(folder: string, bytes: number): Promise<void> {
  const disk = await fs.statfs(folder).catch(() => undefined);
  // Some file systems tell no size.
  if (!disk?.blocks) return;
  const reserved = Math.min(disk.blocks * disk.bsize * RESERVED_SHARE, MAX_RESERVED_BYTES);
  if (disk.bavail * disk.bsize - bytes >= reserved) return;
  console.error(`CTK refused an upload, since the disk of ${folder} is nearly full.`);
  throw new HTTPError(507, _('The server has no room for this file.'));
}
