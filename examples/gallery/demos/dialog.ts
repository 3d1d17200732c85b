import { Button, Dialog } from 'ctk-run';

export const about = 'A modal dialog, which keeps the focus until it closes.';

export default () => {
  const dialog = new Dialog({ title: 'About' }).add('Written with CTK.').addButton('Close', 'close');
  return [new Button('Open').bind('click', dialog.jsToShow()), dialog];
};
