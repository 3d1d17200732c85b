// `node form-app.mjs PORT` serves a form of 20 fields. With a third word, the file of a response to that form, it
// serves that from a bare Fastify route instead.
import fs from 'node:fs';
import {
  Checkbox,
  CheckboxText,
  Combobox,
  createApp,
  Page,
  PropsTable,
  RadioGroup,
  Submitter,
  TextArea,
  TextField,
  TextFieldPassword,
} from 'ctk-run';

const [port, responseFile] = process.argv.slice(2);

const LANGUAGES = [
  ['en', 'English'],
  ['es', 'Español'],
  ['eu', 'Euskara'],
  ['fr', 'Français'],
];
const PLANS = [
  ['free', 'Free'],
  ['team', 'Team'],
  ['site', 'Whole site'],
];
const ZONES = ['UTC', 'Europe/Madrid', 'Europe/London', 'America/New_York', 'Asia/Tokyo'];

const user = {
  name: "Ane O'Neill",
  email: 'ane@example.com',
  phone: '+34 600 000 000',
  company: 'Smith & Sons',
  site: 'https://example.com/?from=profile&lang=eu',
  street: 'Gran Vía 12',
  city: 'Bilbao',
  code: '48001',
  born: '1990-04-12',
  copies: 3,
  language: 'eu',
  zone: 'Europe/Madrid',
  format: 'A4',
  plan: 'team',
  notes: 'Ring twice.\nLeave parcels < 2 kg at the door.',
  news: true,
  bills: true,
  listed: false,
};

function accountPage() {
  const text = (name, props) => new TextField({ name, value: user[name], ...props });
  const list = (name, options) => new Combobox({ name, selected: user[name] }, options);
  const table = new PropsTable()
    .add('Name', text('name', { required: true }), 'As it appears on invoices')
    .add('Email', text('email', { type: 'email', required: true }), 'Where we send receipts')
    .add('Password', new TextFieldPassword({ name: 'password' }), 'Leave it empty to keep the present one')
    .add('Phone', text('phone', { type: 'tel', optional: true }), 'With the country code')
    .add('Company', text('company'), 'If you buy for one')
    .add('Web site', text('site', { type: 'url' }), 'Shown on your profile')
    .add('Street', text('street'), 'With the number and floor')
    .add('City', text('city'), 'Or the nearest town')
    .add('Postal code', text('code', { maxlength: 10 }), 'Digits and letters')
    .add('Born', text('born', { type: 'date' }), "We don't show it to anyone")
    .add('Copies', text('copies', { type: 'number' }), 'From 0 to 9')
    .add('Coupon', text('coupon', { placeholder: 'ABCD-1234' }), 'One for each order')
    .add('Language', list('language', LANGUAGES), 'For pages and messages')
    .add('Time zone', list('zone', ZONES), 'For dates and reminders')
    .add('Paper', list('format', ['A4', 'A5', 'Letter']), 'For printed invoices')
    .add('Plan', new RadioGroup({ name: 'plan', checked: user.plan }, PLANS), 'Changes apply next month')
    .add('Notes', new TextArea({ name: 'notes', value: user.notes }), 'For whoever delivers')
    .add('News', new CheckboxText({ name: 'news', checked: user.news }, 'Send it'), 'Once a month at most')
    .add('Paper bills', new Checkbox({ name: 'bills', checked: user.bills }), 'As well as by email')
    .add('Directory', new Checkbox({ name: 'listed', checked: user.listed }), 'Lets other members find you');
  return new Page({ title: 'Your account' }).add(new Submitter('/apply').add(table));
}

const app = createApp({ secret: 'the secret of the benchmark' });
if (responseFile) {
  const { headers, text } = JSON.parse(fs.readFileSync(responseFile, 'utf8'));
  const bytes = Buffer.from(text);
  app.fastify.get('/account', (_, reply) => void reply.headers(headers).send(bytes));
} else {
  app.publish('^/account$', accountPage);
  app.publish('^/apply$', () => {}, { method: 'POST' });
}
await app.run({ port: Number(port) });
