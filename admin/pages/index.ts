import type { App } from '../../ctk/index.ts';
import { publishEditing } from '../forms/editing.ts';
import { publishCollection } from './collection.ts';
import type { Frame } from './frame.ts';
import { publishIcons } from './icons.ts';
import { publishMimeTypes } from './mime-types.ts';
import { ports } from './ports.ts';
import { publishFinalSwitch, rules } from './rules.ts';
import { publishSettings } from './settings.ts';
import { sites } from './sites.ts';
import { sources } from './sources.ts';

/** The pages that edit the draft, key by key. */
export function publishSettingPages(app: App, frame: Frame): void {
  for (const collection of [sites, rules, sources, ports]) publishCollection(app, frame, collection);
  publishSettings(app, frame);
  for (const publish of [publishEditing, publishFinalSwitch, publishMimeTypes, publishIcons]) publish(app, frame.draft);
}
