// `npm start`: installs, builds, and runs the admin and its engine on a starter configuration that git ignores.
import { installAndBuild } from './install.mjs';

installAndBuild();
process.argv.splice(2, 0, '-C', '.local/cherokee.conf', '--stop-engine');
await import('../dist/admin/cli.js');
