import { type App, ConfigError, type Content, HTTPRedir, html, Link, List, Notice } from '../../ctk/index.ts';
import { type Explainer, type Explanation, type Question, QuestionError } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import type { Frame } from '../pages/frame.ts';
import { badge, card, emptyState } from '../pages/parts.ts';
import { linkedProblems } from '../pages/problems.ts';
import { explainersFor } from './explainers.ts';
import { explainHref, type Fields, questionForm, readFields, toQuestion, withoutPasswords } from './form.ts';
import { placeFinder } from './links.ts';
import { differenceOf } from './outcomes.ts';
import { detailList, messages, summary, trail } from './view.ts';

interface Side {
  name: 'live' | 'draft';
  title: string;
  explainer: Explainer | ConfigError;
  explanation: Explanation | undefined;
}

export function publishExplain(app: App, frame: Frame): void {
  app.publish('^/explain$', async ({ request }) => {
    const typed = readFields(request.query);
    const fields = withoutPasswords(typed);
    // So that no password stays in the address bar, or gets into a link.
    if (explainHref(fields) !== explainHref(typed)) return new HTTPRedir(explainHref(fields));

    let fault: QuestionError | undefined;
    const result = await answer(frame.draft, fields).catch((error) => {
      if (!(error instanceof QuestionError)) throw error;
      fault = error;
      return new Notice('error', error.message);
    });
    return frame.page({
      title: 'Explain a request',
      intro: 'See what the web server does with a request, and why. Nothing is sent, logged or counted.',
      help: 'admin/explain',
      body: [questionForm(fields, fault), result],
    });
  });
}

async function answer(draft: Draft, fields: Fields): Promise<Content> {
  if (!fields.url) {
    const text = 'You will see its virtual server, each rule that is tried, and the file or application that answers.';
    return card(undefined, emptyState('route', 'Enter a URL', text));
  }
  const question = toQuestion(fields);
  const { absence, ...explainers } = await explainersFor(draft);
  const isRunning = absence === undefined;
  const live = await ask(question, 'live', isRunning ? 'Live' : 'Saved file', explainers.live);
  const drafted = await ask(question, 'draft', 'Draft', explainers.draft);
  const isOne = live.explainer === drafted.explainer;
  const chosen = fields.config === 'draft' ? drafted : live;
  const overview = isOne
    ? html`<section class="card outcome"><h2>${live.title} and draft <small>${absence}</small></h2>${outcome(draft, drafted)}</section>`
    : [
        comparison(live, drafted),
        html`<div class="outcomes">${[live, drafted].map(
          (side) => html`<section class="card outcome ${side === chosen && 'chosen'}">
            <h2>${side.title} <small>${side === live && absence}</small></h2>${outcome(draft, side)}
            ${side === chosen ? badge('Shown below') : new Link(explainHref({ ...fields, config: side.name }), `Show the steps of the ${side.name === 'live' && isRunning ? 'live server' : side.title.toLowerCase()}`)}
          </section>`,
        )}</div>`,
      ];
  return [overview, steps(draft, isOne ? drafted : chosen, isOne ? 'Steps' : `Steps: ${chosen.title.toLowerCase()}`)];
}

async function ask(question: Question, name: Side['name'], title: string, explainer: Side['explainer']): Promise<Side> {
  const explanation = explainer instanceof ConfigError ? undefined : await explainer.explain(question);
  return { name, title, explainer, explanation };
}

function outcome(draft: Draft, { name, explainer, explanation }: Side): Content {
  if (explanation) return summary(explanation);
  const problems = name === 'draft' && explainer instanceof ConfigError && linkedProblems(draft, explainer.problems);
  return html`<p>This configuration has errors, so it can serve no request.</p>${problems}`;
}

function comparison({ explanation: before }: Side, { explanation: after }: Side): Content {
  if (!before || !after) return undefined;
  const difference = differenceOf(before, after);
  if (!difference) return new Notice('success', 'The draft gives this request the same outcome.');
  return new Notice('warning', [
    html`<strong>The draft changes this request: it ${difference.summary}.</strong>`,
    detailList(difference),
  ]);
}

function steps(draft: Draft, { name, explainer, explanation }: Side, title: string): Content {
  if (!explanation || explainer instanceof ConfigError) return undefined;
  const findPlace = placeFinder(draft, explainer.config, name === 'draft');
  const assumed = new List({ class: 'assumptions' });
  for (const text of explanation.assumptions) assumed.add(text);
  return [
    explanation.assumptions.length > 0 && new Notice('information', assumed),
    card(title, trail(explanation, findPlace)),
    messages(explanation, findPlace),
  ];
}
