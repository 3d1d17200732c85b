import { Config } from '../../../ctk/config/index.ts';
import { checkConfig } from '../../../server/index.ts';
import { configText, newPlace } from './site.ts';

/** What `ctk-server -t` would find in a site with these lines. */
export async function problemsOf(lines, { files, hostChecks = true } = {}) {
  return checkConfig(Config.parse(configText(await newPlace(files), lines)), { hostChecks });
}
