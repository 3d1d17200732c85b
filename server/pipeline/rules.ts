import { addSlash, type Outcome } from './outcome.ts';
import { NO_SETTINGS, type Request } from './request.ts';

/** Goes down the rules to the first final match. For each setting, the highest matching rule that has it wins. */
export function applyRules(request: Request): Outcome | undefined {
  request.settings = NO_SETTINGS;
  request.webDirectory = '';
  request.rulePattern = undefined;

  for (const { match, settings, isFinal } of request.site.rules) {
    const found = match(request);
    if (!found) continue;
    request.settings = request.settings === NO_SETTINGS ? settings : { ...settings, ...request.settings };
    request.rulePattern ??= found.pattern;
    if (found.directory !== undefined) {
      if (request.path === found.directory) return addSlash(request);
      if (settings.handler || settings.documentRoot !== undefined) request.webDirectory = found.directory;
    }
    if (isFinal) break;
  }
  request.exchange.idleSeconds = request.settings.idleSeconds ?? request.runtime.policy.idleSeconds;
  return undefined;
}
