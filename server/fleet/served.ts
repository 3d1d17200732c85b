import { Config } from '../../ctk/config/index.ts';
import { Board } from './board.ts';
import type { Fleet } from './fleet.ts';

/** The settings of the fleet's current revision. Undefined before the first rollout. */
export async function fleetConfig(fleet: Fleet): Promise<Config | undefined> {
  const current = await fleet.current();
  if (!current) return undefined;
  const board = new Board(fleet.link);
  const { committed } = await board.read();
  // Redis may have been emptied or set back, and what it holds then is not what the nodes serve.
  const revision = committed?.digest === current.digest ? await board.fetch('revision', committed) : undefined;
  if (!revision) throw new Error(`Redis does not hold revision ${current.number} just now. A node will put it back.`);
  return Config.parse(revision.text);
}
