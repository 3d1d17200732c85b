import { addSlash, type Outcome } from './outcome.ts';
import { NO_SETTINGS, type Request } from './request.ts';

export function applyRules(request: Request): Outcome | undefined {
  const outcome = matchRules(request);
  request.exchange.idleSeconds = request.settings.idleSeconds ?? request.runtime.policy.idleSeconds;
  return outcome;
}

/** Goes down the rules to the first final match. For each setting, the highest matching rule that has it wins. */
export function matchRules(request: Request): Outcome | undefined {
  request.settings = NO_SETTINGS;
  request.webDirectory = '';
  request.rulePattern = undefined;

  const { site, userPrefix } = request;
  const { rules } = (userPrefix && site.userDirectory) || site;
  for (const { match, settings, isFinal } of rules) {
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
  return undefined;
}
