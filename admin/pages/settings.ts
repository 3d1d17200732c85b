import type { App } from '../../ctk/index.ts';
import { SettingsForm } from '../forms/settings-form.ts';
import type { Frame } from './frame.ts';
import { card } from './parts.ts';
import { otherProblems } from './problems.ts';

export function publishSettings(app: App, frame: Frame): void {
  app.publish('^/settings$', async () => {
    const form = new SettingsForm(frame.draft, await frame.draft.problems());
    const fields = card(undefined, form.except('server', 'bind'));
    const problems = form.otherProblems('server').filter(({ key }) => !key.startsWith('server!bind!'));
    const body = [otherProblems(frame.draft, form, problems), fields];
    return frame.page({ title: 'Settings', intro: 'These apply to every virtual server.', body });
  });
}
