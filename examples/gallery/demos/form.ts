import * as ctk from 'ctk-run';

export const about = 'Fields in a Submitter. The server checks them, and errors appear in place.';

const validation = ctk.z.object({ copies: ctk.z.number().int().min(1).max(9) });

export function routes(app: ctk.App) {
  app.publish('^/demo/form/print$', ({ data }) => ({ ret: 'ok', toast: `Printing ${data.copies}` }), { validation });
}

export default () =>
  new ctk.Submitter('/demo/form/print', { auto: false }).add(
    new ctk.Hidden('job', 7),
    new ctk.PropsTable()
      .add('Copies', new ctk.TextField({ name: 'copies', value: 12, required: true }), 'From 1 to 9')
      .add('Paper', new ctk.Combobox({ name: 'paper' }, ['A4', 'Letter']))
      .add('Ink', new ctk.RadioGroup({ name: 'ink', checked: 'Black' }, ['Black', 'Colour']))
      .add(
        'Sides',
        ['One', 'Two'].map((value) => new ctk.RadioText(value, { name: 'sides', value })),
      )
      .add('Private', new ctk.CheckboxText({ name: 'private' }, 'Hold until I type a code')),
    new ctk.ShowWhen('private', '1').add(new ctk.TextFieldPassword({ name: 'code', label: 'Code' })),
    new ctk.TextArea({ name: 'note', label: 'Note', optional: true, rows: 2 }),
    new ctk.SubmitterButton('Print'),
  );
