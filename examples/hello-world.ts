import { Page, publish, run } from 'ctk-run';

publish('', () => new Page({ title: 'Hello' }).add('Hello World!'));

await run({ port: 8000 });
