import path from 'node:path';
import { z } from '../../../ctk/index.ts';
import { fullPath, runningAt } from '../fields.ts';
import { hideProjectElsewhere } from '../steps/exposure.ts';
import { expiresIn } from '../steps/keys.ts';
import { findProgram, statOf } from '../steps/machine.ts';
import { mount } from '../steps/placement.ts';
import { refuse } from '../steps/plan.ts';
import { folderRules } from '../steps/serving.ts';
import { applicationSource, backEnd, type Launch } from '../steps/sources.ts';
import { defineWizard } from '../wizard.ts';

const LANGUAGES = {
  python: { modifier: undefined, flag: '--wsgi-file', debian: /^uwsgi_python3$/ },
  perl: { modifier: 5, flag: '--psgi', debian: /^uwsgi_psgi$/ },
  lua: { modifier: 6, flag: '--lua', debian: /^uwsgi_lua[\d.]*$/ },
  ruby: { modifier: 7, flag: '--rack', debian: /^uwsgi_rack[\w.]*$/ },
};
const SETTINGS_FLAGS: Record<string, string> = {
  '.ini': '--ini',
  '.xml': '--xml',
  '.yml': '--yaml',
  '.yaml': '--yaml',
};

export const uwsgi = defineWizard({
  name: 'uwsgi',
  title: 'uWSGI',
  icon: 'server',
  summary: 'Runs a Python, Perl, Lua or Ruby application under uWSGI.',
  modes: ['site', 'directory'],
  options: z.object({
    file: fullPath.optional().meta({
      label: 'Application file',
      help: "Such as wsgi.py, or uWSGI's own .ini, .xml or .yaml. Not needed if it is already running.",
      placeholder: '/srv/app/wsgi.py',
    }),
    address: runningAt,
    statics: fullPath.optional().meta({ label: 'Static files', help: 'A folder to serve as static/.', advanced: true }),
    language: z
      .enum(['python', 'perl', 'lua', 'ruby'])
      .default('python')
      .meta({
        label: 'Language',
        labels: { python: 'Python', perl: 'Perl', lua: 'Lua', ruby: 'Ruby' },
        advanced: true,
      }),
  }),
  async write(target, { file, address, statics, language }) {
    const nick = `uWSGI: ${file ? path.basename(path.dirname(file)) : address}`;
    const source = await applicationSource(target.plan, nick, address, (port) => launch(file, language, port));
    mount(target, {
      rules: statics ? folderRules(target, 'statics', '/static', statics, expiresIn('1d')) : [],
      rest: {
        ...backEnd('uwsgi', [source]),
        'handler!check_file': false,
        'handler!modifier1': LANGUAGES[language].modifier,
      },
    });
    if (file) hideProjectElsewhere(target, 'file', path.dirname(file));
  },
});

function launch(file: string | undefined, language: keyof typeof LANGUAGES, port: number): Launch {
  if (!file) refuse('file', 'Name the application, or give the address of a running uWSGI.');
  if (!statOf(file)?.isFile()) refuse('file', `There is no file ${file}.`);
  if (/[:%]|[$@]\(/.test(file))
    refuse('file', 'uWSGI gives :, %, $( and @( a meaning of its own. Use a path without them.');
  const [folder, { flag, debian }] = [path.dirname(file), LANGUAGES[language]];
  const environments = ['.venv', 'venv'].map((name) => path.join(folder, name, 'bin'));
  // Debian has a program for each language. Its plain uwsgi knows none.
  const program =
    environments.map((bin) => path.join(bin, 'uwsgi')).find(statOf) ??
    findProgram(debian) ??
    findProgram(/^uwsgi$/) ??
    refuse('address', 'uWSGI is not installed here. Install it, or give its address.');
  const settingsFlag = SETTINGS_FLAGS[path.extname(file)];
  const application = settingsFlag ? [settingsFlag, file] : ['--processes', '2', '--need-app', flag, file];
  // Its own buffer of 4 KB is too small for today's cookies.
  const serving = ['--socket', `127.0.0.1:${port}`, '--master', '--die-on-term', '--buffer-size', '32768'];
  return { folder, words: [program, ...serving, ...application] };
}
