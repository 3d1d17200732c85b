import { css, html, js, Widget } from 'ctk-run';

export const about = 'One class holds its markup, style and script. Nothing is built.';

class Tally extends Widget {
  static override style = css`
    .tally { padding: 0.5rem 1rem; border: 0; border-radius: 2rem; font: inherit; cursor: pointer;
      color: var(--ctk-on-accent); background: var(--ctk-accent) }
  `;

  static override script = js`
    export default (element) => {
      const count = element.querySelector('b');
      element.addEventListener('click', () => count.textContent++);
    };
  `;

  constructor(readonly label: string) {
    super();
  }

  override render() {
    return html`<button${this.attributes({ class: 'tally' })}>${this.label}: <b>0</b></button>`;
  }
}

export default () => [new Tally('Cats'), ' ', new Tally('Dogs')];
