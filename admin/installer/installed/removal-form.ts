// What the operator is asked before an application is removed.
import { type Content, html, Link, SchemaForm, validatePost, z } from '../../../ctk/index.ts';
import type { Draft } from '../../changes/draft.ts';
import type { Screen } from '../../pages/frame.ts';
import { card } from '../../pages/parts.ts';
import {
  type Credentials,
  checkCredentials,
  credentialsSchema,
  ENGINE_TITLES,
  neededLogins,
} from '../common/database/index.ts';
import type { Installation } from '../journal/installation.ts';
import { INSTALLED_CRUMBS } from './list.ts';
import { INSTALLED_URL } from './notices.ts';
import { PendingChanges } from './pending.ts';
import type { Standing } from './standing.ts';

export interface RemovalAnswers {
  keepData: boolean;
  force: boolean;
  credentials: Credentials;
}

const CLEAN_UP = { verb: 'Clean up', submit: 'Clean up now', intro: 'Its steps are undone, and its files deleted.' };

/** The standings from which an application can be removed. */
export const WORDING: Partial<Record<Standing, { verb: string; submit: string; intro: string }>> = {
  installed: {
    verb: 'Uninstall',
    submit: 'Add the removal to the draft',
    intro: 'It is taken out of the draft. Nothing is deleted until you have reviewed and saved that.',
  },
  arriving: { verb: 'Cancel the install of', submit: 'Cancel the install', intro: CLEAN_UP.intro },
  unfinished: CLEAN_UP,
  orphan: CLEAN_UP,
  kept: { verb: 'Delete the data of', submit: 'Delete for good', intro: 'This cannot be undone.' },
};

const keep = z.object({ data: z.literal('keep').meta({ label: 'Its data' }) }).meta({ label: 'Keep it' });
const force = z.boolean().default(false).meta({
  label: 'Skip what cannot be undone',
  help: 'The log is kept, and names the steps that you must undo by hand.',
});

/** The removal of one application in one standing. */
export class RemovalForm {
  constructor(
    readonly draft: Draft,
    readonly installation: Installation,
    readonly standing: Standing,
  ) {}

  screen(): Screen {
    const { id, dataRoot, package: about } = this.installation;
    const { verb, submit, intro } = WORDING[this.standing] ?? CLEAN_UP;
    const databases = neededLogins(this.installation).map(
      ({ engine, name, address }): Content =>
        html`, and in the database <code>${name}</code> of ${ENGINE_TITLES[engine]} at ${address}`,
    );
    const form = new SchemaForm(`${INSTALLED_URL}/${id}/remove/${this.standing}`, this.#schema(), {
      id: 'removal',
      values: { data: this.#hasData() ? 'keep' : 'delete' },
      submit,
      'data-ctk-unguarded': true,
    });
    return {
      title: `${verb} ${about.name}`,
      crumbs: INSTALLED_CRUMBS,
      intro,
      help: 'admin/installing#uninstalling',
      actions: new Link(`${INSTALLED_URL}/${id}/log`, 'Log', { variant: 'default' }),
      body: card(undefined, [
        html`<p class="install-text">Its data is in <code>${dataRoot}</code>${databases}.</p>`,
        form,
      ]),
    };
  }

  /** Reads the post. A login is tried now, since it may be needed when nobody is there to correct it. */
  async answers(): Promise<RemovalAnswers> {
    const { data, force = false, ...given } = await validatePost(this.#schema());
    const [keepData, credentials] = [data === 'keep', this.#held() ?? (given as Credentials)];
    if (!keepData && !force) await checkCredentials(neededLogins(this.installation), credentials);
    return { keepData, force: force === true, credentials };
  }

  #schema(): z.ZodType<Record<string, unknown>> {
    const logins = credentialsSchema(this.#held() ? [] : neededLogins(this.installation));
    // A database server that is gone for good must not make its application impossible to remove.
    const maySkip = this.standing !== 'installed' && this.standing !== 'arriving';
    const deletion = maySkip ? logins.extend({ force }) : logins;
    if (this.standing === 'kept' || this.standing === 'arriving') return deletion;
    const remove = z
      .object({ data: z.literal('delete').meta({ label: 'Its data' }), ...deletion.shape })
      .meta({ label: 'Delete it for good' });
    return z.discriminatedUnion('data', [maySkip ? keep.extend({ force }).meta({ label: 'Keep it' }) : keep, remove]);
  }

  /** One that came as far as the draft may have been live, and so may hold something of value. */
  #hasData(): boolean {
    return this.installation.facts.footprint !== undefined;
  }

  #held(): Credentials | undefined {
    return PendingChanges.of(this.draft).get(this.installation.id)?.credentials;
  }
}
