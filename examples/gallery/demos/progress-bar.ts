import { Button, ProgressBar } from 'ctk-run';

export const about = 'How far some work has come. The server sets it, or an action does.';

export default () => {
  const bar = new ProgressBar({ value: 40, label: 'Copying files' });
  const buttons = [0, 75, 100].map((value) => new Button(`${value}%`).bind('click', bar.jsToSet(value)));
  return [new ProgressBar({ value: null, label: 'Looking for updates' }), bar, buttons];
};
