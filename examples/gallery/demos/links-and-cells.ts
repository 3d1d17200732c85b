import { LinkIcon, LinkWindow, List, ListEntry, TableField, TableFixed, TableRow } from 'ctk-run';

export const about = 'Links with an icon or a window of their own, and a table whose rows and cells take attributes.';

export default () => [
  new List()
    .add(new LinkIcon('/', 'house', 'The gallery'))
    .add(new ListEntry({ title: 'Opens a new window' }).add(new LinkWindow('/', 'The gallery, in a new window'))),
  new TableFixed(4, 3)
    .add(['Item', 'Count', 'Price'])
    .add(['Tea', 2, '5.00 €'])
    .add(['Cake', 1, '4.50 €'])
    .add(new TableRow([new TableField('Total', { colspan: 2 }), '9.50 €'], { style: 'font-weight: 600' }))
    .setHeader(),
];
