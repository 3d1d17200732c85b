import { gatherHelp } from './help.ts';
import { announcePlugins } from './plugins.ts';

export function setUpDocuments(): void {
  gatherHelp();
  announcePlugins();
}
