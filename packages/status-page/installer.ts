import { randomBytes } from 'node:crypto';
import fs from 'node:fs/promises';
import { z } from 'ctk-run';
import { ctkApplication, defineInstaller, defineStage } from 'ctk-run/admin';
import { hashPassword } from './program/password.ts';
import type { Settings } from './program/settings.ts';

const owner = defineStage({
  title: 'Title and password',
  form: z.object({
    title: z.string().trim().max(80).default('Service status').meta({ help: 'The heading of the page.' }),
    password: z
      .string()
      .min(12, 'Use at least 12 characters.')
      .max(1000)
      .meta({ label: 'Owner password', widget: 'password', help: 'You sign in with it to post updates.' }),
  }),
  async run({ answers, dataRoot, installation }) {
    const settings: Settings = {
      version: 1,
      title: answers.title,
      passwordHash: await hashPassword(answers.password),
      secret: randomBytes(32).toString('hex'),
      // Two copies on one host must not share a cookie.
      cookieName: installation.id,
    };
    await fs.writeFile(`${dataRoot}/settings.json`, JSON.stringify(settings), { mode: 0o600, flag: 'wx' });
  },
  commands: [{ command: 'chown -h ${web_user} ${data_root}/settings.json', description: 'Hand over the settings' }],
});

export default defineInstaller({ stages: [owner], configure: ctkApplication({ script: 'program/main.ts' }) });
