import type { z } from 'zod';
import { type ConfigNode, slot } from '../../ctk/config/index.ts';
import type { Validator } from '../auth/validator.ts';
import type { Dependency } from '../config/runtime.ts';
import type { ServerSettings } from '../config/schema/server.ts';
import type { MimeTypes } from '../files/mime-types.ts';
import type { Handover } from '../gateway/handover.ts';
import type { Source } from '../gateway/source.ts';
import type { LogFiles } from '../logs/log-files.ts';
import type { Pattern } from '../patterns/pattern.ts';
import type { Outcome } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import type { SharedCall } from '../shared/coordinator.ts';
import type { ErrorHandler } from './error-handler.ts';

/** What a matcher found out. It takes effect only if the whole rule matches. */
export interface Match {
  /** The directory that matched, with no final slash. */
  readonly directory?: string;
  /** The expression that matched the path and query, for the sake of its groups. */
  readonly pattern?: Pattern;
}

export const MATCHED: Match = {};

export type Matcher = (request: Request) => Match | undefined;

/** Names and suffixes are listed, not tested, so that they can be looked up in a map. */
export interface HostMatch {
  readonly names: readonly string[];
  /** Such as `.example.com`. */
  readonly suffixes: readonly string[];
  readonly tests: readonly HostTest[];
}

export type HostTest = (host: string, localAddress: string) => Pick<Match, 'pattern'> | undefined;

export interface Handler {
  /** Undefined for every method. */
  readonly methods?: readonly string[];
  /** The files that its rule matches are programs, whose text is not for visitors. */
  readonly runsScripts?: true;
  /** Its rule is there to keep visitors out. */
  readonly turnsAway?: true;
  /** Nothing may hint at the names of the files under its root. */
  readonly hidesNames?: true;
  /** It reports the server as not ready while the sources with these ids are all down. */
  readonly neededSources?: readonly string[];
  handle(request: Request): Outcome | Promise<Outcome>;
  /** Stands in for `handle` while a request is explained. A handler that does more than read files must have it. */
  rehearse?(request: Request): Outcome | Handover | Promise<Outcome | Handover>;
  /** The file or directory that it reads for a request, if it reads one. */
  fileOf?(request: Request): string | undefined;
}

export interface Balancer {
  readonly sources: readonly Source[];
  /** Each call of `candidates` moves it on. */
  readonly takesTurns: boolean;
  /** Every source, in the order in which this request should try them. */
  candidates(request: Request): readonly Source[];
  /** Notes how an attempt went. Returns the milliseconds for which that has benched the source. */
  report(source: Source, isUp: boolean): number;
  /** Counts a request against a source, until the returned function is called. */
  occupy?(source: Source): () => void;
}

export type Logger = (request: Request) => void;

/** What each kind of module builds. */
export interface Products {
  matcher: Matcher;
  host: HostMatch;
  handler: Handler;
  balancer: Balancer;
  logger: Logger;
  validator: Validator;
  error_handler: ErrorHandler;
}

/** The kinds of module that a configuration can name. */
export type ModuleKind = keyof Products;

export interface SiteContext {
  readonly server: ServerSettings;
  readonly shared: SharedCall;
  /** The `icons!` keys. */
  readonly icons: ConfigNode | undefined;
  /** By id. A source that is itself faulty maps to undefined. */
  readonly sources: ReadonlyMap<string, Source | undefined>;
  readonly mimeTypes: MimeTypes;
  readonly logs: LogFiles;
  readonly dependOn: (dependency: Dependency) => void;
  /** Keeps the files that pass the test from being served, by any rule of the site. */
  readonly conceal: (test: (file: string) => boolean) => void;
}

export interface BuildContext extends SiteContext {
  /** The key that names the module. */
  readonly key: string;
  /** Reports a fault that the schema cannot see, in an option or in the entry of a list at an index. */
  refuse(path: [option: string, index?: number], reason: string, fix: string): void;
}

export interface Module<Kind extends ModuleKind, Options extends z.ZodObject = z.ZodObject> {
  readonly name: string;
  readonly title: string;
  readonly help: string;
  readonly options: Options;
  /** Runs once for each load or check, so it must have no side effect: see `dependOn`. */
  create(options: z.output<Options>, context: BuildContext): Products[Kind];
}

function definer<Kind extends ModuleKind>() {
  return <Options extends z.ZodObject>(module: Module<Kind, Options>): Module<Kind, Options> => module;
}

export const defineMatcher = definer<'matcher'>();
export const defineHostMatch = definer<'host'>();
export const defineHandler = definer<'handler'>();
export const defineBalancer = definer<'balancer'>();
export const defineLogger = definer<'logger'>();
export const defineValidator = definer<'validator'>();
export const defineErrorHandler = definer<'error_handler'>();

/** An option that names another module. The reader builds that module and puts it in the option's place. */
export function moduleSlot<Kind extends ModuleKind>(kind: Kind): z.ZodType<Products[Kind]> {
  return slot(kind) as z.ZodType as z.ZodType<Products[Kind]>;
}
