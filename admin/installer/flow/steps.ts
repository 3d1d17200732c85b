// The steps of an install, in their order.
import fs from 'node:fs';
import path from 'node:path';
import { type Content, html, ValidationError } from '../../../ctk/index.ts';
import { describeOrigin, fetchOffer, type Offer } from '../catalogue/index.ts';
import { runCommands } from '../commands/run.ts';
import {
  createDatabase,
  credentialsOf,
  type DatabaseAnswers,
  databaseSchema,
  ENGINE_TITLES,
  suggestDatabase,
} from '../common/database/index.ts';
import { type AppTarget, checkTarget, configureApp, suggestTarget, targetSchema } from '../config/index.ts';
import type { Description } from '../package/index.ts';
import { unpackPackage } from '../package/unpack.ts';
import { Knowledge } from './context.ts';
import type { InstallContext, InstallStage } from './installer.ts';
import { type LoadedInstaller, loadInstaller } from './load.ts';
import { prerequisitesStep } from './prerequisites.ts';
import type { Run, Step } from './run.ts';

/** Fetches, checks and unpacks the package. Only then is it known which steps follow. */
export function firstStep(run: Run, offer: Offer): Step {
  const { draft, installation } = run;
  const { signal, stateFolder, appRoot } = installation;
  const downloads = path.join(stateFolder, 'download');
  const onProgress = (received: number): void => {
    run.percent = (100 * received) / offer.size;
  };
  return {
    title: 'Package',
    async work() {
      const checked = await installation.step(
        `Fetch and check the package with SHA-256 ${offer.sha256}`,
        undefined,
        () => {
          fs.mkdirSync(downloads);
          return fetchOffer(draft.file, offer, { folder: downloads, signal, onProgress });
        },
      );
      run.percent = null;
      installation.log.log(describeOrigin(offer.origin));
      const { installerCode } = await installation.step('Unpack', undefined, () =>
        unpackPackage(checked, appRoot, { signal }),
      );
      fs.rmSync(downloads, { recursive: true });
      // Kept so that the operator can read what ran, and a stack trace has a file to name.
      const file = path.join(stateFolder, 'installer.cjs');
      fs.writeFileSync(file, installerCode, { mode: 0o600 });
      const installer = await installation.step('Load the installer', undefined, () =>
        loadInstaller(installerCode, file),
      );
      run.steps.push(...laterSteps(run, offer.description, installer));
    },
  };
}

function laterSteps(run: Run, description: Description, installer: LoadedInstaller): Step[] {
  const { installation } = run;
  const { prerequisites = [], postUnpackCommands, stages = [] } = installer;
  const known = new Knowledge(installation);
  return [
    prerequisites.length > 0 && prerequisitesStep(installation, prerequisites),
    postUnpackCommands.length > 0 && {
      title: 'Preparation',
      work: () => runCommands(installation, postUnpackCommands),
    },
    targetStep(run, known, description),
    description.installation.DB.length > 0 && databaseStep(run, known, description),
    ...stages.flatMap((stage) => [stagePrerequisitesStep(known, stage), stageStep(known, stage)]),
    lastStep(run, known, installer),
  ].filter((step) => step !== false);
}

function targetStep({ draft }: Run, known: Knowledge, { software, installation: { modes } }: Description): Step {
  return {
    title: 'Target',
    isRepeatable: true,
    ask: () => ({
      schema: targetSchema(draft.config, modes),
      values: suggestTarget(draft.config, modes, software.id),
      accept(target: AppTarget) {
        checkTarget(draft, target);
        known.target = target;
      },
    }),
  };
}

function databaseStep(run: Run, known: Knowledge, { installation: { DB } }: Description): Step {
  return {
    title: 'Database',
    ask: () => ({
      schema: databaseSchema(DB),
      values: suggestDatabase(DB),
      // Made while the form waits, so that a wrong login can be corrected.
      async accept(answers: DatabaseAnswers) {
        run.credentials = { ...run.credentials, ...credentialsOf(answers) };
        known.database = await createDatabase(run.installation, answers);
      },
    }),
  };
}

function stagePrerequisitesStep(known: Knowledge, stage: InstallStage): Step | false {
  if (!stage.prerequisites) return false;
  return {
    title: 'Checks',
    async ask() {
      const needed = (await stage.prerequisites?.(await known.context())) ?? [];
      return prerequisitesStep(known.installation, needed).ask?.();
    },
  };
}

function stageStep(known: Knowledge, stage: InstallStage): Step {
  const { installation } = known;
  const { title, form, commands } = stage;
  const asks = Boolean(form || stage.content);
  return {
    title,
    isRepeatable: asks && !stage.run && !stage.macros && !commands,
    async ask() {
      if (!asks) return undefined;
      const context = await known.context();
      return {
        content: () => stage.content?.(context),
        schema: form,
        values: await stage.values?.(context),
        fields: stage.fields && (() => stage.fields?.(context)),
        accept: (answers: Record<string, unknown>) => form && known.setAnswers(stage, form, answers),
      };
    },
    async work() {
      known.addMacros((await stage.macros?.(await known.context())) ?? {});
      const context = await known.context();
      if (stage.run) await runCommands(installation, [{ description: title, function: () => stage.run?.(context) }]);
      const entries = typeof commands === 'function' ? await commands(context) : commands;
      if (entries) await runCommands(installation, entries, { macros: context.macros });
    },
  };
}

function lastStep({ draft, installation }: Run, known: Knowledge, { configure }: LoadedInstaller): Step {
  async function accept(context: InstallContext): Promise<void> {
    const { revision } = draft.config;
    try {
      checkTarget(draft, context.target);
    } catch (error) {
      if (!(error instanceof ValidationError)) throw error;
      throw new ValidationError({ '': `The target is no longer free. ${error.message} Make room for it, or cancel.` });
    }
    try {
      const configuration = typeof configure === 'function' ? await configure(context) : configure;
      await configureApp(draft, installation, context.target, configuration, context.macros);
    } catch (error) {
      if (!(error instanceof ValidationError)) throw error;
      // Unless the draft has changed meanwhile, a second try would be refused too.
      const message = installation.log.masked(error.message);
      throw draft.config.revision === revision ? new Error(message) : new ValidationError({ '': message });
    }
  }
  return {
    title: 'Configuration',
    async ask() {
      const context = await known.context();
      return { content: () => summary(context), caption: 'Add to the draft', accept: () => accept(context) };
    },
  };
}

function summary({ target, database, appRoot, dataRoot }: InstallContext): Content {
  const place =
    target.mode === 'vserver'
      ? `A new site, ${target.hosts.join(', ')}`
      : `${target.directory || '/'} of the site ${target.site}`;
  return html`<p class="install-text">The application is ready. Nothing is live until you have reviewed and saved the draft.</p>
    <dl class="install-summary">
      <dt>Served as</dt><dd>${place}</dd>
      <dt>Files</dt><dd><code>${appRoot}</code></dd>
      <dt>Data</dt><dd><code>${dataRoot}</code></dd>
      ${database && html`<dt>Database</dt><dd>${ENGINE_TITLES[database.engine]}, <code>${database.name}</code></dd>`}
    </dl>`;
}
