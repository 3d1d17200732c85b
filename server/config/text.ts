import type { Config } from '../../ctk/config/index.ts';

/** A whole configuration as one text, with its includes resolved and no comments. */
export function textOf(config: Config): string {
  return config
    .entries()
    .map(([key, value]) => `${key} = ${value}\n`)
    .join('');
}
