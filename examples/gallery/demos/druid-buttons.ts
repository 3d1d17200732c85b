import * as ctk from 'ctk-run';

export const about = 'The panels that end the steps of a Druid, and one put together from single buttons.';

const url = (name: string): string => `/demo/druid-buttons/${name}`;

const panels: Record<string, () => ctk.Content> = {
  Next: () => new ctk.DruidButtonsPanelNext(url('PrevNext')),
  PrevNext: () => new ctk.DruidButtonsPanelPrevNext(url('Next'), url('PrevCreate')),
  PrevCreate: () => new ctk.DruidButtonsPanelPrevCreate(url('PrevNext')),
  Create: () => new ctk.DruidButtonsPanelCreate(),
  Cancel: () => new ctk.DruidButtonsPanelCancel(),
  Close: () => new ctk.DruidButtonsPanelClose(),
  Custom: () => {
    const restart = new ctk.DruidButton('Restart');
    return new ctk.DruidButtonsPanel().add(
      new ctk.DruidButtonClose('Not now'),
      restart.bind('click', ctk.DruidContent.jsToGoto(restart, url('Next'))),
      new ctk.DruidButtonGoto('Skip', url('Close'), false),
      new ctk.DruidButtonSubmit('Order'),
    );
  },
};

export function routes(app: ctk.App): void {
  for (const [name, panel] of Object.entries(panels)) app.publish(`^${url(name)}$`, () => [`${name} panel`, panel()]);
}

export default () => {
  const druid = new ctk.Druid();
  const dialog = new ctk.Dialog({ title: 'Panels' }).add(druid);
  const open = (name: string) => new ctk.Button(name).bind('click', druid.jsToGoto(url(name)), dialog.jsToShow());
  return [Object.keys(panels).map(open), dialog];
};
