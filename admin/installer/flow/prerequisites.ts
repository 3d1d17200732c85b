import { type Content, html, ValidationError } from '../../../ctk/index.ts';
import { badge } from '../../pages/parts.ts';
import { InstructionBox } from '../common/instructions.ts';
import type { Finding, Prerequisite } from '../common/prerequisite.ts';
import type { Installation } from '../journal/installation.ts';
import type { Step } from './run.ts';

type Checked = Finding & { title: string };

/** Passes by itself if all are met. Otherwise it says how to meet them, and waits. */
export function prerequisitesStep({ log }: Installation, prerequisites: readonly Prerequisite[]): Step {
  let findings: Checked[] = [];
  const missing = async (): Promise<string[]> => {
    findings = await Promise.all(prerequisites.map(async (each) => ({ ...(await each.check()), title: each.title })));
    for (const { title, ok, found, note } of findings) {
      log.log(`${title}: ${ok ? (found ?? 'found') : `missing. ${note ?? ''}`}`);
    }
    return findings.flatMap(({ ok, title }) => (ok ? [] : title));
  };
  const accept = async (): Promise<void> => {
    const titles = await missing();
    if (titles.length > 0) throw new ValidationError({ '': `Still missing: ${titles.join(', ')}.` });
  };
  const question = { content: () => findingList(findings), caption: 'Check again', accept };
  return { title: 'Prerequisites', ask: async () => ((await missing()).length > 0 ? question : undefined) };
}

function findingList(findings: readonly Checked[]): Content {
  const items = findings.map(
    ({ title, ok, found, note, instructions }) =>
      html`<li><p><strong>${title}</strong> ${ok ? badge('Found', 'success') : badge('Missing', 'error')} <small>${found}</small></p>
        ${!ok && new InstructionBox(note, instructions)}</li>`,
  );
  return html`<p class="install-text">This machine lacks something that the application needs. Add it, then check again.</p>
    <ul class="prerequisites">${items}</ul>`;
}
