import { type ConfigNode, orderedChildren } from '../../ctk/config/index.ts';
import type { Source } from '../gateway/source.ts';
import type { ConfigReader } from './reader.ts';
import { sourceSchema } from './schema/source.ts';

export function compileSources(reader: ConfigReader, parent: ConfigNode | undefined): Map<string, Source | undefined> {
  return new Map(
    orderedChildren(parent).map(({ key, name }) => {
      const settings = reader.read(key, sourceSchema);
      return [name, settings && { key, ...settings.host }];
    }),
  );
}
