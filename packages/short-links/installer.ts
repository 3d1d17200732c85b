import fs from 'node:fs/promises';
import { z } from 'ctk-run';
import { type Database, defineInstaller, defineStage, detectPhp, phpApplication, requirePhp } from 'ctk-run/admin';

const DRIVERS = { sqlite3: 'pdo_sqlite', mysql: 'pdo_mysql', postgresql: 'pdo_pgsql' };

/** PHP-FPM runs the pages, and the `php` command runs setup.php. Each has modules of its own. */
const php = (module: string) => [true, false].map((fpm) => requirePhp({ version: '8.1', modules: [module], fpm }));

function dataSourceName({ engine, file, host, port, socket, name }: Database): string {
  if (engine === 'sqlite3') return `sqlite:${file}`;
  if (engine === 'postgresql') return `pgsql:host='${host?.replace(/['\\]/g, '\\$&')}';port=${port};dbname=${name}`;
  const server = socket ? `unix_socket=${socket}` : `host=${host?.includes(':') ? `[${host}]` : host};port=${port}`;
  return `mysql:${server};dbname=${name};charset=utf8mb4`;
}

const owner = defineStage({
  title: 'Owner',
  prerequisites: ({ database }) => (database ? php(DRIVERS[database.engine]) : []),
  form: z.object({
    password: z
      .string()
      .min(12, 'Use at least 12 characters.')
      .max(1000)
      .meta({ label: 'Owner password', widget: 'password', help: 'You sign in with it to add and delete links.' }),
  }),
  macros: async () => ({ php: (await detectPhp({ fpm: false }))?.program }),
  // In a file beside the published folder. A variable would put the password into the configuration and its history.
  async run({ database, appRoot }) {
    if (!database) throw new Error('Short Links needs a database.');
    const settings = { version: 1, dsn: dataSourceName(database), user: database.user, password: database.password };
    await fs.writeFile(`${appRoot}/settings.json`, JSON.stringify(settings), { mode: 0o400 });
  },
  commands: [
    { command: 'chown ${web_user} ${app_root}/settings.json', description: 'Hand over the settings' },
    {
      command: '${php} setup.php',
      description: 'Make the tables',
      // As the user who will run the pages, so that a database out of its reach fails the install.
      su: '${web_user}',
      // Unlike an argument, a variable is hidden from the machine's other users.
      env: { OWNER_PASSWORD: '${password}' },
    },
  ],
});

export default defineInstaller({
  prerequisites: php('pdo'),
  stages: [owner],
  configure: phpApplication({ root: 'public', scripts: ['index.php'], router: true }),
});
