import { type App, Button, createWizard, Dialog, Druid, html, Notice, ValidationError, z } from 'ctk-run';

export const about = 'A task in steps, from zod schemas. The name "root" is refused at the very end.';

const account = z.object({
  name: z.string().trim().min(1).meta({ help: 'Shown to the rest of the team.' }),
  email: z.email('Enter an email address.'),
});
const plan = z.object({
  plan: z.enum(['Free', 'Team', 'Business']).default('Team'),
  seats: z.number().int().min(1).max(50).default(5),
  billYearly: z.boolean(),
});

export function routes(app: App): void {
  createWizard('/demo/wizard/signup', { app, finishCaption: 'Sign up' })
    .step({ title: 'Account', schema: account })
    .step({ title: 'Plan', schema: plan })
    .step({ title: 'Review', content: (data) => html`<p>${data.seats} seats on ${data.plan} for ${data.name}.</p>` })
    .finish(({ data }) => {
      if (data.name === 'root') throw new ValidationError({ name: 'That name is taken.' });
    });
}

export default () => {
  const done = new Notice('success', 'You have signed up.', { hidden: true });
  const druid = new Druid('/demo/wizard/signup').bind('druid_finished', done.jsToShow());
  const dialog = new Dialog({ title: 'Sign up' }).add(druid);
  return [done, new Button('Start', { variant: 'primary' }).bind('click', dialog.jsToShow()), dialog];
};
