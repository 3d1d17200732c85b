// Rules see the whole path, so what follows a script's name could take it past its guards or to the wrong handler.
import type { Rule } from '../config/runtime.ts';
import { type Outcome, restart, status } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import type { Script } from './script.ts';

export function checkExtraPath(request: Request, { name, rest, isOnDisk }: Script): Outcome | undefined {
  if (!isOnDisk || !rest) return undefined;
  const matches = (rule: Rule, path: string): boolean =>
    rule.match(Object.assign(Object.create(request), { path })) !== undefined;

  // Such as /uploads/photo.jpg/x.php, which matches a rule for PHP whatever the file is called.
  const own = request.rules.find(({ settings }) => settings.handler === request.settings.handler);
  const withOtherName = name.replace(/[^/]*$/, '-') + rest;
  if (own && !matches(own, name) && matches(own, withOtherName)) return status(404);

  const missesGuard = request.rules.some((rule) => isGuard(rule) && matches(rule, name) && !rule.match(request));
  return missesGuard ? restart(name, request.query, rest + request.pathInfo) : undefined;
}

function isGuard({ settings: { auth, allowFrom, onlySecure, handler } }: Rule): boolean {
  return Boolean(auth || allowFrom || onlySecure || handler?.turnsAway);
}
