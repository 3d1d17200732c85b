// The web server starts this, and says in the environment where its files are and which port is its own.
import fs from 'node:fs';
import { z } from 'ctk-run';
import { createStatusPage } from './app.ts';
import { settingsFormat } from './settings.ts';
import { Updates } from './updates.ts';

const { DATA_ROOT, PORT } = z.object({ DATA_ROOT: z.string(), PORT: z.coerce.number() }).parse(process.env);
const settings = settingsFormat.parse(JSON.parse(fs.readFileSync(`${DATA_ROOT}/settings.json`, 'utf8')));

await createStatusPage(settings, new Updates(`${DATA_ROOT}/updates.json`)).run({ port: PORT });
