import { Box, Button, Dialog, Indenter, List, Notice, Page, publish, run } from 'ctk-run';

function explanation(): Box {
  const habits = new List().add('waits to be opened').add('blocks the page behind it').add('closes on Escape');
  return new Box([new Notice('information', 'A dialog can hold any widget.'), 'It also:', new Indenter(habits)]);
}

publish('', () => {
  const welcome = new Dialog({ title: 'Opened with the page', width: 450, autoOpen: true });
  const onRequest = new Dialog({ title: 'Opened by the button', width: 450 });
  for (const dialog of [welcome, onRequest]) dialog.add(explanation()).addButton('Close', 'close');

  const button = new Button('Open dialog').bind('click', onRequest.jsToShow());
  return new Page({ title: 'Dialogs' }).add(welcome, onRequest, button);
});

await run({ port: 8000 });
