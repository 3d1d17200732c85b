import { Box, Button, Notice } from 'ctk-run';

export const about = 'A button runs the actions that are bound to it.';

export default () => {
  const notice = new Notice('success', 'Now you see me.');
  const show = new Button('Show', { variant: 'primary', icon: 'eye' }).bind('click', notice.jsToShow());
  return [new Box([show, ' ', new Button('Hide').bind('click', notice.jsToHide())]), notice];
};
