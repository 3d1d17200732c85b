import type { z } from 'zod';
import type { App, HandlerResult } from '../../app/app.ts';
import type { Context } from '../../app/context.ts';
import { publish } from '../../app/default-app.ts';
import { isBranch } from '../../app/form-names.ts';
import { Post } from '../../app/post.ts';
import { HTTPError } from '../../app/responses.ts';
import { nextId } from '../../app/scope.ts';
import { ValidationError, validate } from '../../app/validation.ts';
import { describeField, type Field } from '../../config/index.ts';
import { _ } from '../../i18n/translate.ts';
import { type Content, html } from '../html.ts';
import { SchemaFields } from '../schema/fields.ts';
import { Submitter } from '../submitter.ts';
import { earlierAnswers, requireNoErrors } from './druid.ts';
import { DruidButtonClose, DruidButtonGoto, DruidButtonSubmit } from './druid-buttons.ts';
import { DruidButtonsPanel } from './druid-panels.ts';
import { currentQuery } from './druid-urls.ts';

export interface WizardStep<Earlier, Own> {
  title: string;
  /** A zod object. It is checked on Next, and again before the wizard finishes. */
  schema?: z.ZodType<Own>;
  /** The step's text and fields. By default, a field for each key of the schema. */
  content?: (answers: Earlier) => Content | Promise<Content>;
}

export interface WizardOptions {
  /** Where the routes are published. By default, in the default application. */
  app?: App;
  /** The caption of the last button. By default, "Create". */
  finishCaption?: string;
}

interface Step extends WizardStep<never, object> {
  fields: ReadonlyMap<string, Field>;
}

/** The steps of a Druid, and what to do with their answers. Make one with `createWizard`. */
export class Wizard<Data extends object> {
  readonly #path: string;
  readonly #options: WizardOptions;
  readonly #steps: readonly Step[];

  constructor(path: string, options: WizardOptions, steps: readonly Step[] = []) {
    if (!/^(\/[\w~-][\w.~-]*)+$/.test(path)) {
      throw new TypeError(`A wizard needs a plain path, such as "/signup", not "${path}".`);
    }
    this.#path = path;
    this.#options = options;
    this.#steps = steps;
  }

  /** A wizard with one more step. */
  step<Own extends object = object>(step: WizardStep<Data, Own>): Wizard<Data & Own> {
    const form = step.schema && describeField(step.schema);
    if (form && form.type !== 'group')
      throw new TypeError(`The schema of the step "${step.title}" is not a zod object.`);
    const fields = form?.fields ?? new Map<string, Field>();
    for (const [name, field] of fields) {
      const twin = this.#steps.find((other) => other.fields.has(name));
      if (twin) throw new TypeError(`The steps "${twin.title}" and "${step.title}" both have the field "${name}".`);
      // Back could not restore the entries that a user had added to a list.
      if (!step.content && isBranch(field)) {
        throw new TypeError(`No stock field fits "${name}". Give the step "${step.title}" a content function.`);
      }
    }
    return new Wizard(this.#path, this.#options, [...this.#steps, { ...step, fields }]);
  }

  /** Publishes the wizard, and returns the address to give a Druid. `commit` runs only if every step is valid. */
  finish(commit: (context: Context<Data>) => HandlerResult | Promise<HandlerResult>): string {
    if (this.#steps.length === 0) throw new TypeError(`The wizard at ${this.#path} has no steps.`);
    const routes = this.#options.app ?? { publish };
    const base = `^${this.#path.replaceAll('.', '\\.')}`;
    // A step is asked for by POST when the answers before it do not fit in a header.
    routes.publish(`${base}(?:/(\\d+))?$`, ({ params }) => this.#render(Number(params[0] || 1)), {
      method: ['GET', 'POST'],
    });
    const accept = async (context: Context): Promise<HandlerResult> => {
      const number = Number(context.params[0]);
      const step = this.#stepAt(number);
      const isLast = number === this.#steps.length;
      const { data, errors } = await check(isLast ? this.#steps : [step], context.post);
      if (Object.keys(errors).length) throw new ValidationError(errors);
      return isLast ? commit({ ...context, data: data as Data }) : undefined;
    };
    routes.publish(`${base}/(\\d+)/apply$`, accept, { method: 'POST' });
    return this.#path;
  }

  #stepAt(number: number): Step {
    const step = this.#steps[number - 1];
    if (!step) throw new HTTPError(404, _('There is no such step.'));
    return step;
  }

  async #render(number: number): Promise<Content> {
    const { title, content, fields } = this.#stepAt(number);
    const earlier = content && (await check(this.#steps.slice(0, number - 1), earlierAnswers()));
    requireNoErrors(earlier?.errors ?? {});
    const body = content ? await content(earlier?.data as never) : new SchemaFields(new Map()).group('', fields);

    const count = this.#steps.length;
    const titleId = nextId('wizard-title');
    const bars = this.#steps.map((_step, at) => html`<span class="${at < number && 'ctk-reached'}"></span>`);
    // The form's name is read out when the focus enters it, which tells a screen reader of the new step.
    const form = new Submitter(`${this.#path}/${number}/apply${currentQuery()}`, { 'aria-labelledby': titleId });
    return html`<h3 class="ctk-wizard-title" id="${titleId}">${_(title)}
      <small>${_('Step {number} of {count}', { number, count })}</small></h3>
      <div class="ctk-wizard-steps">${bars}</div>${form.add(body)}${this.#buttons(number)}`;
  }

  #buttons(number: number): Content {
    const urlOf = (step: number): string => this.#path + (step > 1 ? `/${step}` : '') + currentQuery();
    const { finishCaption } = this.#options;
    return new DruidButtonsPanel().add(
      new DruidButtonClose(_('Cancel'), { variant: 'quiet' }),
      number > 1 && new DruidButtonGoto(_('Back'), urlOf(number - 1), false),
      number < this.#steps.length
        ? new DruidButtonGoto(_('Next'), urlOf(number + 1))
        : new DruidButtonSubmit(finishCaption ? _(finishCaption) : _('Create')),
    );
  }
}

/** Each schema sees only its own fields, so that a strict one does not refuse those of other steps. */
async function check(steps: readonly Step[], post: Post): Promise<{ data: object; errors: Record<string, string> }> {
  const all = { data: {}, errors: {} };
  for (const { schema, fields } of steps) {
    const own = new Post();
    const isOwn = (name: string): boolean => fields.has(name) || fields.has(name.replace(/!.*/s, ''));
    for (const name of post.keys().filter(isOwn)) own.set(name, post.getAll(name));
    const { data, errors } = await validate(schema, own);
    Object.assign(all.data, data);
    Object.assign(all.errors, errors);
  }
  return all;
}

/**
 * The steps of a Druid, from zod schemas.
 *
 * @example
 * const signup = createWizard('/signup')
 *   .step({ title: 'Account', schema: z.object({ email: z.email() }) })
 *   .step({ title: 'Plan', schema: z.object({ seats: z.number().int().min(1) }) })
 *   .finish(({ data }) => console.log(data.email, data.seats));
 * publish('', () => new Druid(signup));
 */
export function createWizard(path: string, options: WizardOptions = {}): Wizard<object> {
  return new Wizard(path, options);
}
