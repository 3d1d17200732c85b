// The real programs that the tests run against.
import fs from 'node:fs';
import path from 'node:path';

export const PEERS = {
  chromium: {
    programs: [
      'chromium',
      'chromium-browser',
      'google-chrome',
      '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
    ],
    debian: 'chromium',
    brew: 'google-chrome',
  },
  nginx: { programs: ['nginx'], debian: 'nginx-light', brew: 'nginx' },
  git: { programs: ['git'], debian: 'git', brew: 'git' },
};

/** The path of a peer's program: from a variable such as CTK_TEST_CHROMIUM, or else from the PATH. */
export function findPeer(name) {
  const folders = [...(process.env.PATH ?? '').split(path.delimiter), '/usr/sbin'];
  const candidates = PEERS[name].programs.flatMap((program) => folders.map((folder) => path.resolve(folder, program)));
  return process.env[`CTK_TEST_${name.toUpperCase()}`] ?? candidates.find((file) => fs.existsSync(file));
}
