import { type App, HTTPError } from '../../ctk/index.ts';
import { entryWithSlug, ruleList, siteList, userRuleList } from '../pages/entries.ts';
import type { Frame } from '../pages/frame.ts';
import { publishUserActions, userOfId } from './actions.ts';
import { userScreen, usersScreen } from './screens.ts';

export function publishPasswords(app: App, frame: Frame): void {
  app.publish('^/sites/([^/]+)/(user-)?rules/([^/]+)/users(?:/([\\w-]+))?$', ({ params }) => {
    const [siteSlug = '', isForUsers, ruleSlug = '', id] = params;
    const site = entryWithSlug(siteList(frame.draft), siteSlug);
    const rule = site && entryWithSlug(isForUsers ? userRuleList(site) : ruleList(site), ruleSlug);
    if (!rule) throw new HTTPError(404, 'There is no such rule. It may have been deleted.');
    return frame.page(id ? userScreen(rule, userOfId(id)) : usersScreen(rule));
  });
  publishUserActions(app, frame.draft);
}
