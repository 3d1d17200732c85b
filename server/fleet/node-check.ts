import { Config, type ConfigProblem } from '../../ctk/config/index.ts';
import { checkConfig } from '../config/check.ts';
import { Board } from './board.ts';
import { FleetLink } from './link.ts';
import type { NodeOptions } from './member.ts';
import { NodeFolder } from './node-folder.ts';
import { warningProblem } from './outcomes.ts';
import { Overlay } from './overlay.ts';
import { isNewer, type Revision } from './revision.ts';

/** What `-t` finds on a node: its own file, laid over the revision that it would start on. Nothing is written. */
export async function checkNode(file: string, options: NodeOptions, hostChecks: boolean): Promise<ConfigProblem[]> {
  const overlay = new Overlay(Config.load(file, { optional: true }));
  const link = new FleetLink(options);
  try {
    const warnings: ConfigProblem[] = [];
    const kept = new NodeFolder(options.folder, link).read();
    const published = await fetchCommitted(link).catch((error) => void warnings.push(warningProblem(error.message)));
    const revision = published && !(kept?.isOurs && isNewer(kept.revision, published)) ? published : kept?.revision;
    if (!revision)
      return [...warnings, warningProblem("There is no revision yet, so only the file's form is checked.")];
    return [...warnings, ...overlay.locate(await checkConfig(overlay.layOver(revision), { hostChecks }))];
  } finally {
    link.close();
  }
}

async function fetchCommitted(link: FleetLink): Promise<Revision | undefined> {
  await link.redis.tried;
  const board = new Board(link);
  const { committed, sealed } = await board.read();
  if (sealed && !committed) throw new Error("The revision in Redis is not signed with this node's key.");
  return committed && board.fetch('revision', committed);
}
