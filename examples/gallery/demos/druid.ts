import * as ctk from 'ctk-run';

export const about = 'A task in steps, each of them a route that ends in a panel of buttons.';

const at = '/demo/druid/site';
const site = ctk.z.object({ host: ctk.z.string().min(1), tls: ctk.z.boolean() });
const certificate = ctk.z.object({ email: ctk.z.email().optional() });

export function routes(app: ctk.App): void {
  app.publish(`^${at}$`, () => [
    new ctk.Submitter(`${at}/check`).add(
      new ctk.TextField({ name: 'host', label: 'Host name' }),
      new ctk.CheckboxText({ name: 'tls' }, 'Serve over TLS'),
    ),
    new ctk.DruidButtonsPanelNextAuto(),
  ]);
  app.publish(`^${at}/2$`, async () => {
    if (!(await ctk.druidAnswers(site)).tls) return new ctk.DruidContentTriggerNext();
    const email = new ctk.TextField({ name: 'email', label: 'Email for expiry notices', optional: true });
    return [new ctk.Submitter(`${at}/2/check`).add(email), new ctk.DruidButtonsPanelPrevNextAuto()];
  });
  app.publish(`^${at}/3$`, async () => [
    new ctk.Submitter(`${at}/create`).add(`Create ${(await ctk.druidAnswers(site)).host}?`),
    new ctk.DruidButtonsPanelPrevCreateAuto(),
  ]);
  app.publish(`^${at}/check$`, () => {}, { validation: site });
  app.publish(`^${at}/2/check$`, () => {}, { validation: certificate });
  app.publish(`^${at}/create$`, () => {}, { validation: site.extend(certificate.shape) });
}

export default () => {
  const done = new ctk.Notice('success', 'Every answer was valid.', { hidden: true });
  return [done, new ctk.Druid(at).bind('druid_finished', done.jsToShow())];
};
