// What the supervisor and a fleet ask of each other. Only types, so that a server that is alone loads none of a fleet.
import type { Config, ConfigProblem } from '../../ctk/config/index.ts';
import type { FleetLink } from '../fleet/link.ts';
import type { ReloadResult, Strictness } from '../loader.ts';
import type { Coordinator } from '../shared/coordinator.ts';
import type { EngineStatus } from './control.ts';

/** An engine's part in its fleet. */
export interface NodeStatus {
  name: string;
  /** The URL without its secrets. */
  redis: string;
  /** Why Redis cannot be reached. */
  fault?: string;
  /** The number of the one that it serves. Absent while it waits for one. */
  revision?: number;
  refusal?: { number: number; problems: ConfigProblem[] };
  /** How many keys its own file lays over each revision. */
  ownKeys: number;
}

export interface NodeEngine {
  coordinator: Coordinator;
  /** Everything that a load does, short of the swap. */
  check(read: () => Config): Promise<ReloadResult>;
  load(read: () => Config, strictness: Strictness): Promise<ReloadResult>;
  /** Closes the ports and ends the workers, until the next load. */
  unload(): Promise<void>;
  obstacles(): Promise<string[]>;
  /** Whether it is too early to say, since a source that readiness needs is still being checked. */
  awaitsVerdict(): Promise<boolean>;
  /** How many workers have died while they served. */
  deaths(): number;
  status(): EngineStatus;
}

export interface Membership {
  readonly link: FleetLink;
  /** It may succeed with nothing to serve yet. */
  start(engine: NodeEngine): Promise<ReloadResult>;
  /** Reads the node's own file again. */
  reload(): Promise<ReloadResult>;
  status(): NodeStatus;
  drain(): void;
  leave(): Promise<void>;
}
