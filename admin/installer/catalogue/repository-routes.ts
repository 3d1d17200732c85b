import { type App, HTTPRedir, type Reply, ValidationError, z } from '../../../ctk/index.ts';
import type { Frame } from '../../pages/frame.ts';
import { count } from '../../pages/parts.ts';
import { PackageError } from '../package/index.ts';
import {
  addRepository,
  type Fetched,
  inspectRepository,
  refreshRepository,
  repositoryUrl,
} from './repository-fetch.ts';
import { type Candidate, REPOSITORIES, repositoriesScreen, trustScreen } from './repository-screens.ts';
import { removeRepository } from './repository-store.ts';

/** In the session and not in the address, so that no link can put a key of its choosing before the operator. */
const CANDIDATE = 'repository-candidate';

export function publishRepositories(app: App, frame: Frame): void {
  const { file } = frame.draft;
  app.publish(`^${REPOSITORIES}$`, () => frame.page(repositoriesScreen(file)));

  app.publish(
    `^${REPOSITORIES}/inspect$`,
    async ({ data, session }) => {
      try {
        const url = repositoryUrl(data.url);
        const { signer, entries } = await inspectRepository(file, url);
        session.set(CANDIDATE, { url, signer, packages: entries.length } satisfies Candidate);
        return new HTTPRedir(`${REPOSITORIES}/trust`);
      } catch (error) {
        throw new ValidationError({ url: reasonOf(error) });
      }
    },
    { validation: z.object({ url: z.string() }) },
  );

  app.publish(`^${REPOSITORIES}/trust$`, ({ session }) => {
    const candidate = session.get<Candidate>(CANDIDATE);
    return candidate ? frame.page(trustScreen(candidate)) : new HTTPRedir(REPOSITORIES);
  });

  app.publish(
    `^${REPOSITORIES}/add$`,
    async ({ data, session }): Promise<Reply> => {
      try {
        const fetched = await addRepository(file, repositoryUrl(data.url), data.fingerprint);
        session.delete(CANDIDATE);
        return { ret: 'ok', toast: toastOf('Added', fetched), redirect: REPOSITORIES };
      } catch (error) {
        return { ret: 'error', message: reasonOf(error) };
      }
    },
    { validation: z.object({ url: z.string(), fingerprint: z.string() }) },
  );

  app.publish(
    `^${REPOSITORIES}/(\\w+)/refresh$`,
    ({ params: [id = ''] }): Promise<Reply> =>
      refreshRepository(file, id).then(
        (fetched) => ({ ret: 'ok', toast: toastOf('Refreshed', fetched) }),
        (error) => ({ ret: 'error', toast: reasonOf(error) }),
      ),
    { method: 'POST' },
  );

  app.publish(`^${REPOSITORIES}/(\\w+)/remove$`, ({ params: [id = ''] }) => removeRepository(file, id), {
    method: 'POST',
  });
}

/** Any other error is a fault of ours, which the toolkit logs. */
function reasonOf(error: unknown): string {
  if (error instanceof PackageError) return error.message;
  throw error;
}

function toastOf(verb: string, { packages, missingPictures }: Fetched): Reply['toast'] {
  const message = `${verb}. It offers ${count(packages, 'app')}.`;
  if (missingPictures === 0) return message;
  return { kind: 'warning', message: `${message} ${count(missingPictures, 'picture')} could not be fetched.` };
}
