import { ImageStock, Page, publish, run, Tab } from 'ctk-run';

publish('', () => {
  const tabs = new Tab();
  for (const name of ['on', 'off', 'loading', 'tick', 'del'] as const) {
    tabs.add(name.charAt(0).toUpperCase() + name.slice(1), new ImageStock(name));
  }
  return new Page({ title: 'Tabs' }).add(tabs);
});

await run({ port: 8000 });
