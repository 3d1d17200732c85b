import type { Rule } from '../config/runtime.ts';
import { MATCHED } from '../modules/module.ts';
import { addSlash, type Outcome } from './outcome.ts';
import { NO_SETTINGS, type Request } from './request.ts';

export function applyRules(request: Request): Outcome | undefined {
  let outcome = matchRules(request);
  const scriptRule = outcome ? undefined : findMissedScriptRule(request);
  if (scriptRule) outcome = matchRules(request, scriptRule);
  request.exchange.idleSeconds = request.settings.idleSeconds ?? request.runtime.policy.idleSeconds;
  return outcome;
}

/** Goes down the rules to the first final match. For each setting, the highest matching rule that has it wins. */
export function matchRules(request: Request, takenAsMatching?: Rule): Outcome | undefined {
  request.settings = NO_SETTINGS;
  request.webDirectory = '';
  request.rootDirectory = '';
  request.rulePattern = undefined;

  const { tracer } = request;
  let handlerHasDirectory = false;
  for (const rule of request.rules) {
    const found = rule === takenAsMatching ? MATCHED : rule.match(request);
    tracer?.triedRule(rule, found !== undefined, rule === takenAsMatching);
    if (!found) continue;
    const { settings } = rule;
    const above = request.settings;
    request.settings = above === NO_SETTINGS ? settings : { ...settings, ...above };
    request.rulePattern ??= found.pattern;
    if (found.directory !== undefined) {
      if (request.path === found.directory) return addSlash(request);
      // If a lower rule could move either directory, a second path would lead to the same file, past its guards.
      const hasRoot = settings.documentRoot !== undefined;
      if (hasRoot && above.documentRoot === undefined) request.rootDirectory = found.directory;
      if ((hasRoot || settings.handler) && !handlerHasDirectory) request.webDirectory = found.directory;
      if (settings.handler && !above.handler) handlerHasDirectory = true;
    }
    if (rule.isFinal) break;
  }
  return undefined;
}

/** A rule for scripts may have looked for the file before a lower rule moved the root, and would leave it to be sent. */
function findMissedScriptRule(request: Request): Rule | undefined {
  const { documentRoot, handler } = request.settings;
  if (documentRoot === undefined || !handler || handler.runsScripts) return undefined;
  for (const rule of request.rules) {
    if (rule.settings.handler === handler) break;
    if (rule.settings.handler?.runsScripts && rule.match(request)) return rule;
  }
  return undefined;
}
