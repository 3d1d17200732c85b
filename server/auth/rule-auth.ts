import type { ConfigNode } from '../../ctk/config/index.ts';
import type { ConfigReader } from '../config/reader.ts';
import type { Outcome } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';

export const ruleAuthKeys = {};

/** Each is inherited by itself. */
export interface AuthSettings {
  readonly authUsers?: ReadonlySet<string>;
}

/** `settings` is what the rule's schema read from `rule`. */
export function compileAuth(_rule: ConfigNode, _settings: object, _reader: ConfigReader): AuthSettings {
  return {};
}

export function authenticate(_request: Request): Outcome | undefined | Promise<Outcome | undefined> {
  return undefined;
}
