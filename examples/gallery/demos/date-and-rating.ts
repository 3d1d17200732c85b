import { type App, DatePicker, HiddenField, Notice, StarRating, Submitter, SubmitterButton, z } from 'ctk-run';

export const about = "The browser's own calendar, checked again on the server, and five stars to choose from.";

const range = { min: '2020-01-01' };

export default () => {
  const thanks = new Notice('success', 'Thank you.', { hidden: true });
  const form = new Submitter('/demo/date-and-rating/review', { auto: false }).add(
    new StarRating({ label: 'Other guests', selected: 4 }),
    new HiddenField({ name: 'hotel', value: 7 }),
    new DatePicker({ name: 'day', label: 'Day of your visit', required: true, ...range }),
    new StarRating({ name: 'stars', label: 'Your rating', selected: 3, canSet: true }),
    new SubmitterButton('Send'),
  );
  return [form.bind('submit_success', thanks.jsToShow()).bind('submit_fail', thanks.jsToHide()), thanks];
};

export function routes(app: App): void {
  const validation = z.object({ day: DatePicker.schema(range), stars: z.number().int().min(1).max(5) });
  app.publish('^/demo/date-and-rating/review$', () => ({ ret: 'ok' }), { validation });
}
