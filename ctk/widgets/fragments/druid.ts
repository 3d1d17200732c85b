import { Post } from '../../app/post.ts';
import { HTTPError } from '../../app/responses.ts';
import { requireScope } from '../../app/scope.ts';
import { type DataOf, type Validation, validate } from '../../app/validation.ts';
import { _ } from '../../i18n/translate.ts';
import { type Action, ANSWERS_HEADER, ANSWERS_LEFT_OUT, type DruidMove, MAX_ANSWERS_LENGTH } from '../../protocol.ts';
import type { Props } from '../attributes.ts';
import { type Html, html } from '../html.ts';
import { Widget } from '../widget.ts';
import { currentStepUrl, druidUrlNext } from './druid-urls.ts';
import { fragmentPath, RefreshableURL } from './refreshable-url.ts';

/**
 * Shows a task one step at a time. The browser holds the answers until the last step sends them all. In a dialog, each
 * opening is a new run. Fires `druid_finished` and `druid_exiting`.
 *
 * @example new Dialog({ title: 'New site' }).add(new Druid('/new-site').bind('druid_finished', sites.jsToRefresh()))
 */
export class Druid extends Widget {
  readonly #steps: RefreshableURL;

  /** `first` is the address of the first step. Without one, the Druid is empty until `jsToGoto`. */
  constructor(first: string | RefreshableURL = '', props?: Props) {
    super(props);
    this.#steps = typeof first === 'string' ? new RefreshableURL(first, { id: `${this.id}--steps` }) : first;
  }

  jsToGoto(url: string): Action {
    return this.#steps.jsToLoad(url);
  }

  override render(): Html {
    return html`<div${this.attributes({ class: 'ctk-druid' })}>${this.#steps}</div>`;
  }
}

function jsToMove(from: Widget, move: DruidMove): Action {
  return from.jsToTrigger('druid_move', move);
}

/**
 * Actions for any widget inside a step, which is their first argument.
 *
 * @example skip.bind('click', DruidContent.jsToGoto(skip, '/new-site/3'))
 */
export const DruidContent = {
  /** Shows another step, and sends nothing. */
  jsToGoto: (from: Widget, url: string): Action => jsToMove(from, { url: fragmentPath(url) }),
  /** Sends the step's forms, then shows the step after it. */
  jsToGotoNext: (from: Widget): Action => jsToMove(from, { submit: 'step', url: druidUrlNext(currentStepUrl()) }),
  /** Cancels the run. */
  jsToClose: (from: Widget): Action => jsToMove(from, { exit: true }),
};

/** A step that is passed over, forwards and backwards. Example: `if (!needsKey) return new DruidContentTriggerNext()` */
export class DruidContentTriggerNext extends Widget {
  override render(): Html {
    return html`<div${this.attributes({ 'data-ctk-skip': druidUrlNext(currentStepUrl()) })}></div>`;
  }
}

/** The unchecked answers that came with the request for a step. */
export function earlierAnswers(): Post {
  const { request, post } = requireScope('druidAnswers').context;
  if (request.method === 'POST') return post;
  const answers = request.headers[ANSWERS_HEADER]?.toString();
  if (answers !== ANSWERS_LEFT_OUT) return new Post(new URLSearchParams(answers));
  throw new HTTPError(413, _('The earlier answers are longer than {most} characters.', { most: MAX_ANSWERS_LENGTH }));
}

/** Refuses a step that was reached with earlier answers missing or wrong. */
export function requireNoErrors(errors: Readonly<Record<string, string>>): void {
  const reasons = Object.entries(errors).map(([name, message]) => (name ? `${name}: ${message}` : message));
  if (reasons.length) throw new HTTPError(422, `${_('An earlier step is not complete.')} ${reasons.join(' ')}`);
}

/**
 * In the handler of a step, the answers to the steps before it. They come from the browser, so they are checked again.
 *
 * @example const { name } = await druidAnswers(z.object({ name: z.string().min(1) }));
 */
export async function druidAnswers<const V extends Validation>(validation: V): Promise<DataOf<V>> {
  const { data, errors } = await validate(validation, earlierAnswers());
  requireNoErrors(errors);
  return data as DataOf<V>;
}
