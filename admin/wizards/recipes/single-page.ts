import { z } from '../../../ctk/index.ts';
import { fullPath } from '../fields.ts';
import {
  EXISTING_FILE_OR_INDEX,
  either,
  exactly,
  extensions,
  FILES,
  FILES_AND_INDEXES,
  inside,
  NOT_CACHED,
  rule,
  sendTo,
} from '../steps/keys.ts';
import { mount } from '../steps/placement.ts';
import { checkRoot, hideDotfiles, hidePhpSource } from '../steps/serving.ts';
import { addIndexFiles } from '../steps/target.ts';
import { defineWizard } from '../wizard.ts';

/** If one of these is missing, a browser needs a 404 and not a page. */
const ASSETS = ['js', 'mjs', 'css', 'map', 'wasm', 'png', 'jpg', 'svg', 'webp', 'ico', 'woff2'];

export const singlePage = defineWizard({
  name: 'single-page',
  title: 'Single-page application',
  icon: 'app-window',
  summary: 'Serves a built React, Vue or Svelte application. Its own routes get index.html.',
  modes: ['site', 'directory'],
  options: z.object({
    root: fullPath.meta({
      label: 'Folder',
      help: 'The output of its build, which holds index.html.',
      placeholder: '/srv/app/dist',
    }),
  }),
  write(target, { root }) {
    const { directory } = target;
    const page = `${directory}/index.html`;
    checkRoot(target.plan, 'root', root, 'index.html');
    addIndexFiles(target, 'index.html');
    mount(target, {
      root,
      rules: [
        hideDotfiles(directory),
        hidePhpSource(directory),
        // The page names the assets of one build, so an old copy would break after the next.
        rule(exactly(page), { ...FILES, ...NOT_CACHED }),
        rule(inside(directory, either(EXISTING_FILE_OR_INDEX, extensions(ASSETS))), FILES_AND_INDEXES),
      ],
      rest: sendTo(page, { show: false }),
    });
  },
});
