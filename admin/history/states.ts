import { Config, type ConfigFile, HTTPError } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { type Revision, RevisionStore } from './store.ts';

/** In a URL, the name of the files as they are on disk. */
export const PRESENT = 'present';

export function revisionNamed(draft: Draft, name: string): Revision {
  const revision = new RevisionStore(draft).named(name);
  if (!revision) throw new HTTPError(404, 'There is no such revision. The oldest ones are removed in time.');
  return revision;
}

/** The files of a revision, or the present ones. */
export function filesNamed(draft: Draft, name: string): ConfigFile[] {
  return name === PRESENT
    ? Config.load(draft.file).files()
    : new RevisionStore(draft).files(revisionNamed(draft, name));
}
