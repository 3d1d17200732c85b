import fs from 'node:fs/promises';
import { z } from 'zod';
import { editDistance } from '../../../ctk/config/index.ts';
import { status } from '../../pipeline/outcome.ts';
import { fsPath, textFromWire } from '../../text/bytes.ts';
import { encodePath, encodeUnsafe, withoutFinalSlash, withQuery } from '../../text/url.ts';
import { defineErrorHandler } from '../module.ts';

const MAX_NAMES_COMPARED = 5000;
const MAX_NAME_LENGTH = 255;

export const errorNn = defineErrorHandler({
  name: 'error_nn',
  title: 'Closest name',
  help: 'Redirects a request for a missing file to the most similar name in its directory.',
  options: z.object({}),
  create: () => async (request, failure) => {
    // Without a handler no access check has run, and after a rewrite the path is not the visitor's.
    const { handler } = request.settings;
    if (failure.status !== 404 || !handler || handler.hidesNames || request.restarts > 0) return undefined;
    const localPath = withoutFinalSlash(request.localPath);
    const wanted = localPath.slice(localPath.lastIndexOf('/') + 1);
    if (!wanted || wanted.length > MAX_NAME_LENGTH) return undefined;

    const parentOf = (path: string): string => withoutFinalSlash(path).slice(0, -wanted.length);
    const nearest = await findNearest(request.root + parentOf(localPath), wanted).catch(() => undefined);
    if (nearest === undefined || nearest === wanted) return undefined;
    const path = encodePath(request.userPrefix + parentOf(request.path) + nearest);
    return status(302, [['Location', withQuery(path, encodeUnsafe(request.query))]]);
  },
});

/** Among equally near names, the first in alphabetical order. */
async function findNearest(directory: string, wanted: string): Promise<string | undefined> {
  let nearest: string | undefined;
  let least = Infinity;
  let count = 0;
  for await (const entry of await fs.opendir(fsPath(directory), { encoding: 'latin1' })) {
    if (++count > MAX_NAMES_COMPARED) return undefined;
    const name = textFromWire(entry.name);
    if (name.startsWith('.') || Math.abs(name.length - wanted.length) > least) continue;
    const distance = editDistance(name, wanted);
    if (distance < least || (distance === least && name < (nearest ?? ''))) [nearest, least] = [name, distance];
  }
  return nearest;
}
