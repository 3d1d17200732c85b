import { Box, Button, Page, publish, run } from 'ctk-run';

publish('', () => {
  const greeting = new Box('Hello World!');
  return new Page({ title: 'Buttons' }).add(
    greeting,
    new Button('Hide').bind('click', greeting.jsToHide()),
    new Button('Show').bind('click', greeting.jsToShow()),
  );
});

await run({ port: 8000 });
